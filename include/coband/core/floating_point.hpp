#pragma once

// The library finds bad input by NaN and infinity, uses infinity for "no limit", and in places depends on the
// order of its additions. A compiler that is told to assume otherwise removes those checks without a word.
#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || \
    defined(__ASSOCIATIVE_MATH__) || defined(_M_FP_FAST)
#error \
    "coband needs NaN, infinity and exact rounding: add -fno-fast-math after -ffast-math, -Ofast or the like, for the files that include it"
#endif
