/* A runner that is built with an allocator has tools/runner/allocator.c in place of this file. */
#include "core/models/foreign.h"

HsAllocator *const hs_linked_allocator = NULL;
