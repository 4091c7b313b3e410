// Names the compiler of the baselines, for reports.

#include "symbol.h"

#define QUOTE_EXPANDED(x) #x
#define QUOTE(x) QUOTE_EXPANDED(x)

const char *SYMBOL(compiler)(void) {
#if defined(__clang__)
    return __VERSION__;
#elif defined(__GNUC__)
    return "GCC " __VERSION__;
#elif defined(_MSC_VER)
    return "MSVC " QUOTE(_MSC_VER);
#else
    return "an unknown C compiler";
#endif
}
