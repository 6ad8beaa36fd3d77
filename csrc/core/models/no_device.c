/* The model "device" is a firmware's own allocator, which only a runner that was built with it has
 * (tools/runner/allocator.c). Everywhere else this takes its place. */
#include "core/models/model.h"

static HsStatus refuse(HsModel *model, HsError *error)
{
    (void)model;
    return HS_FAIL(error, HS_INVALID,
                   "the model device is a firmware's own allocator, for traces and programs; give "
                   "a device that has `allocator`");
}

const HsModelType hs_device_model = {.name = "device",
                                     .max_size = HS_MAX_DEVICE_SIZE,
                                     .state_size = sizeof(HsModel),
                                     .open = refuse};
