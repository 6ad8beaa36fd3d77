/* A trace's sites as bytes, to travel beside a .rep file, which has none. Numbers have 32 bits,
 * the lowest byte first:
 *
 *   COUNT   COUNT times: KIND LINE LENGTH text   the site of each operation, as far as any has one
 */
#ifndef HS_PACKED_SITES_H
#define HS_PACKED_SITES_H

#include "tools/trace/builder.h"

size_t hs_packed_sites_length(const HsTrace *trace);

/* `bytes` has room for that many. */
void hs_pack_sites(const HsTrace *trace, char *bytes);

/* Gives them to a trace that has the same operations, and no sites yet. */
HsStatus hs_unpack_sites(HsTrace *trace, const char *bytes, size_t length, HsError *error);

#endif
