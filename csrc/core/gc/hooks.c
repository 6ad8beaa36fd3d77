/* HsHooks as a client of the collector. */
#include "heapsim/gc.h"

static bool roots(void *context, HsMarker *marker)
{
    const HsHooks *hooks = context;
    return hooks->roots(hooks->context, marker);
}

static bool trace(void *context, uint64_t address, HsMarker *marker)
{
    const HsHooks *hooks = context;
    return hooks->trace(hooks->context, address, marker);
}

static bool listen(void *context, HsEvent event, uint64_t address, uint64_t detail)
{
    const HsHooks *hooks = context;
    if (event == HS_EVENT_ROOT)
        return hooks->on_root(hooks->context, (size_t)detail, address);
    if (event == HS_EVENT_MARK)
        return hooks->on_mark(hooks->context, address, detail);
    return (event == HS_EVENT_FREE ? hooks->on_free : hooks->after_free)(hooks->context, address,
                                                                         detail);
}

static HsClient client_of(const HsHooks *hooks)
{
    return (HsClient){.context = (void *)hooks,
                      .roots = hooks->roots ? roots : NULL,
                      .trace = hooks->trace ? trace : NULL,
                      .listen = listen,
                      .events = (hooks->on_root ? HS_EVENT_BIT(HS_EVENT_ROOT) : 0) |
                                (hooks->on_mark ? HS_EVENT_BIT(HS_EVENT_MARK) : 0) |
                                (hooks->on_free ? HS_EVENT_BIT(HS_EVENT_FREE) : 0) |
                                (hooks->after_free ? HS_EVENT_BIT(HS_EVENT_FREED) : 0)};
}

HsStatus hs_gc_mark(HsGraph graph, const HsHooks *hooks, size_t *marked, HsError *error)
{
    HsClient client = client_of(hooks);
    return hs_collector_mark(graph, &client, marked, error);
}

HsStatus hs_gc_sweep(HsGraph graph, const HsHooks *hooks, HsSweep *sweep, HsError *error)
{
    HsClient client = client_of(hooks);
    return hs_collector_sweep(graph, &client, sweep, error);
}

HsStatus hs_gc_collect(HsGraph graph, const HsHooks *hooks, HsSweep *sweep, HsError *error)
{
    HsClient client = client_of(hooks);
    return hs_collector_collect(graph, &client, sweep, error);
}

HsStatus hs_gc_reachable(HsGraph graph, const HsHooks *hooks, HsAddresses *live,
                         HsAddresses *garbage, HsError *error)
{
    HsClient client = client_of(hooks);
    return hs_collector_reachable(graph, &client, live, garbage, error);
}

HsStatus hs_gc_why(HsGraph graph, const HsHooks *hooks, uint64_t address, HsAddresses *path,
                   size_t *root, HsError *error)
{
    HsClient client = client_of(hooks);
    return hs_collector_why(graph, &client, address, path, root, error);
}

HsStatus hs_gc_compact(HsHeap *heap, const HsHooks *hooks, HsAddresses *moves, HsError *error)
{
    HsClient client = client_of(hooks);
    return hs_collector_compact(heap, &client, moves, error);
}
