/* A runner that is built with an allocator has tools/runner/own/allocator.c in its place. */
#include "core/models/foreign.h"

HsAllocator *const hs_linked_allocator = NULL;
