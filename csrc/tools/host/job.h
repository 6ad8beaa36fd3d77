/* Running the program that a job describes, here or in a device's runner. */
#ifndef HS_JOB_H
#define HS_JOB_H

#include "core/models/config.h"
#include "heapsim/trace.h"
#include "tools/outcome/fields.h"

#include <lua.h>
#include <stdio.h>

/* Fills in the outcome, and `*trace` if the job has `record`. The program writes to `output`, or if
 * that is NULL to the process's own. `caller` is read only for the depth of the C stack; NULL says
 * that the process is the program's alone. `model` takes the place of the job's, unless it is NULL.
 * workloads/host.lua makes the jobs. */
HsStatus hs_job_run(HsFields job, const HsConfig *model, FILE *output, lua_State *caller,
                    HsOutcome *outcome, HsTrace **trace, HsError *error);

#endif
