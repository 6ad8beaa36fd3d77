/* All that compilers spell differently. Each has a fallback in ISO C11, which any other compiler
 * gets, and GCC and Clang too with -DHS_PLAIN_C. */
#ifndef HS_BUILTINS_H
#define HS_BUILTINS_H

#include <stdbool.h>
#include <stdint.h>

#if defined(__GNUC__) && !defined(HS_PLAIN_C)
#define HS_GNU(extension, fallback) extension
#else
#define HS_GNU(extension, fallback) fallback
#endif

/* A hot function has everything that it calls compiled into it, but for what is marked as rare. */
#define HS_HOT HS_GNU(__attribute__((flatten)), )
#define HS_RARE HS_GNU(__attribute__((noinline)), )
#define HS_COLD HS_GNU(__attribute__((cold)), )

/* For a function that only prefetches: GCC sees no effect in a call of it, and would drop that. */
#define HS_FETCHING HS_GNU(__attribute__((always_inline)), )
#define HS_PREFETCH(address) HS_GNU(__builtin_prefetch(address), (void)(address))

#define HS_EXPECT(value, likely) HS_GNU(__builtin_expect(value, likely), (value))

/* To MinGW's GCC, "printf" is Microsoft's old one, which a C11 program does not get. */
#if defined(__MINGW32__) && !defined(__clang__)
#define HS_PRINTF(text, first) HS_GNU(__attribute__((format(gnu_printf, text, first))), )
#else
#define HS_PRINTF(text, first) HS_GNU(__attribute__((format(printf, text, first))), )
#endif

/* A struct with no padding at its end. It only saves memory. */
#define HS_PACKED HS_GNU(__attribute__((packed, aligned(4))), )

/* HS_EXPORT marks a symbol that the shared library offers. HS_MAY_BE_MISSING is a pragma, for a
 * symbol that may be missing when the library is loaded; HS_IF_PRESENT is then 0. A DLL cannot ask.
 */
#ifdef _WIN32
#define HS_EXPORT __declspec(dllexport)
#define HS_MAY_BE_MISSING(symbol)
#define HS_IF_PRESENT(symbol) 0
#else
#define HS_EXPORT HS_GNU(__attribute__((visibility("default"))), )
#define HS_PRAGMA(words) _Pragma(#words)
#define HS_MAY_BE_MISSING(symbol) HS_GNU(HS_PRAGMA(weak symbol), )
#define HS_IF_PRESENT(symbol) symbol
#endif

static inline unsigned hs_plain_highest_bit(uint64_t bits)
{
    unsigned index = 0;
    for (unsigned half = 32; half; half /= 2)
        index += bits >> (index + half) ? half : 0;
    return index;
}

/* The places of the highest and the lowest set bit, from 0. `bits` must not be 0. */
static inline unsigned hs_highest_bit(uint64_t bits)
{
    return HS_GNU(63 - (unsigned)__builtin_clzll(bits), hs_plain_highest_bit(bits));
}

static inline unsigned hs_lowest_bit(uint64_t bits)
{
    return HS_GNU((unsigned)__builtin_ctzll(bits), hs_plain_highest_bit(bits & (0 - bits)));
}

/* Each stores its result modulo 2^64, and tells whether that has lost bits. */
static inline bool hs_add_overflows(uint64_t a, uint64_t b, uint64_t *sum)
{
    return (*sum = a + b) < a;
}

static inline bool hs_multiply_overflows(uint64_t a, uint64_t b, uint64_t *product)
{
    return HS_GNU(__builtin_mul_overflow(a, b, product),
                  (*product = a * b, b && a > UINT64_MAX / b));
}

#endif
