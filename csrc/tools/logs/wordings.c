#include "tools/logs/wordings.h"

#include "core/base/array.h"

const char *const hs_log_names[] = {"log",     "mtrace", "calls", "mbed",    "android",
                                    "sysview", "nuttx",  "csv",   "patterns"};

const HsWording hs_wordings[] = {
    /* glibc's malloc/mtrace.c, and firmware that imitates it */
    {HS_LOG_MTRACE, HS_SAYS_ALLOC, "+ {0x}{!}{address} {size}{end}"},
    {HS_LOG_MTRACE, HS_SAYS_FREE, "- {0x}{!}{old}{end}"},
    {HS_LOG_MTRACE, HS_SAYS_BEGUN, "< {0x}{!}{old}{end}"},
    {HS_LOG_MTRACE, HS_SAYS_ENDED, "> {0x}{!}{address} {size}{end}"},
    {HS_LOG_MTRACE, HS_SAYS_ALLOC, "! {0x}{!}{old} {size}{end}"},
    {HS_LOG_MTRACE, HS_SAYS_RESTART, "= start{end}"},

    /* ltrace, RIOT's sys/malloc_thread_safe/malloc_wrappers.c, and anyone's printf */
    {HS_LOG_CALLS, HS_SAYS_ALLOC, "malloc{(}{!}{size}{result}"},
    {HS_LOG_CALLS, HS_SAYS_FREE, "free{(}{!}{old}{)}"},
    {HS_LOG_CALLS, HS_SAYS_ALLOC, "calloc{(}{!}{count},{size}{result}"},
    {HS_LOG_CALLS, HS_SAYS_ALLOC, "realloc{(}{!}{old},{size}{result}"},
    {HS_LOG_CALLS, HS_SAYS_ALLOC, "memalign{(}{!}{align},{size}{result}"},
    {HS_LOG_CALLS, HS_SAYS_ALLOC, "aligned_alloc{(}{!}{align},{size}{result}"},
    {HS_LOG_CALLS, HS_SAYS_ALLOC, "pvportmalloc{(}{!}{size}{result}"},
    {HS_LOG_CALLS, HS_SAYS_FREE, "vportfree{(}{!}{old}{)}"},
    {HS_LOG_CALLS, HS_SAYS_NEW, "pvportcalloc{(}{!}{count},{size}{result}"},
    {HS_LOG_CALLS, HS_SAYS_NEW, "new{(}{!}{size}{result}"},
    {HS_LOG_CALLS, HS_SAYS_NEW, "new[]{(}{!}{size}{result}"},
    {HS_LOG_CALLS, HS_SAYS_FREE, "delete{(}{!}{old}{)}"},
    {HS_LOG_CALLS, HS_SAYS_FREE, "delete[]{(}{!}{old}{)}"},
    {HS_LOG_CALLS, HS_SAYS_RESUMED, "<... malloc resumed>{!}{result}"},
    {HS_LOG_CALLS, HS_SAYS_RESUMED, "<... calloc resumed>{!}{result}"},
    {HS_LOG_CALLS, HS_SAYS_RESUMED, "<... realloc resumed>{!}{result}"},
    {HS_LOG_CALLS, HS_SAYS_RESUMED, "<... memalign resumed>{!}{result}"},
    {HS_LOG_CALLS, HS_SAYS_RESUMED, "<... aligned_alloc resumed>{!}{result}"},

    /* Mbed OS's platform/source/mbed_mem_trace.cpp */
    {HS_LOG_MBED, HS_SAYS_ALLOC, "#m:{!}{address};{caller}-{size}"},
    {HS_LOG_MBED, HS_SAYS_FREE, "#f:{!}{address};{caller}-{old}"},
    {HS_LOG_MBED, HS_SAYS_ALLOC, "#r:{!}{address};{caller}-{old};{size}"},
    {HS_LOG_MBED, HS_SAYS_ALLOC, "#c:{!}{address};{caller}-{count};{size}"},

    /* bionic's libc/malloc_debug/RecordData.cpp; later versions add times to each line */
    {HS_LOG_ANDROID, HS_SAYS_ALLOC, ": malloc {0x}{!}{address} {size}"},
    {HS_LOG_ANDROID, HS_SAYS_FREE, ": free {0x}{!}{old}"},
    {HS_LOG_ANDROID, HS_SAYS_ALLOC, ": calloc {0x}{!}{address} {count} {size}"},
    {HS_LOG_ANDROID, HS_SAYS_ALLOC, ": realloc {0x}{!}{address} {old} {size}"},
    {HS_LOG_ANDROID, HS_SAYS_ALLOC, ": memalign {0x}{!}{address} {align} {size}"},

    /* ESP-IDF's tools/esp_app_trace/espytrace, and components/heap/heap_trace_standalone.c */
    {HS_LOG_SYSVIEW, HS_SAYS_ALLOC, "heap: allocated {!}{size} bytes @{address}"},
    {HS_LOG_SYSVIEW, HS_SAYS_FREE, "heap: freed bytes{!} @{old}"},
    {HS_LOG_ANY, HS_SAYS_REPORT, "heap trace report"},
    {HS_LOG_ANY, HS_SAYS_DUMP, "bytes (@ {0x}{address}"},

    /* NuttX's mm/mm_heap/mm_malloc.c and mm_free.c */
    {HS_LOG_NUTTX, HS_SAYS_ALLOC, "mm_malloc: allocated {!}{address}, size {size}"},
    {HS_LOG_NUTTX, HS_SAYS_FREE, "mm_free: freeing {!}{old}"},
    {HS_LOG_NUTTX, HS_SAYS_ALLOC, "mm_malloc: warning: allocation failed{!}, size {size}"},

    /* What an ESP32, an ESP8266, Zephyr and RIOT print as they start */
    {HS_LOG_ANY, HS_SAYS_RESTART, "rst:{0x}{address} ("},
    {HS_LOG_ANY, HS_SAYS_RESTART, "rst cause:{align}, boot mode"},
    {HS_LOG_ANY, HS_SAYS_RESTART, "booting zephyr"},
    {HS_LOG_ANY, HS_SAYS_RESTART, "this is riot!"},
    {HS_LOG_ANY, HS_SAYS_MAYBE_RESTART, "reset"},
    {HS_LOG_ANY, HS_SAYS_MAYBE_RESTART, "restart"},
    {HS_LOG_ANY, HS_SAYS_MAYBE_RESTART, "restarting"},
    {HS_LOG_ANY, HS_SAYS_MAYBE_RESTART, "reboot"},
    {HS_LOG_ANY, HS_SAYS_MAYBE_RESTART, "rebooting"},
    {HS_LOG_ANY, HS_SAYS_MAYBE_RESTART, "boot"},
    {HS_LOG_ANY, HS_SAYS_MAYBE_RESTART, "booting"},
};

const size_t hs_wording_count = HS_COUNT(hs_wordings);

_Static_assert(HS_COUNT(hs_wordings) <= HS_MAX_WORDINGS, "with a user's four, a bit for each");
