/* Keeps the runtime's names to itself, however the sources are compiled. */
#ifndef CT_LINKAGE_H
#define CT_LINKAGE_H

#define CT_JOIN(first, second) first##second
#define CT_PASTE(first, second) CT_JOIN(first, second)
#if defined(FMI2_FUNCTION_PREFIX)
#define CT_PREFIX FMI2_FUNCTION_PREFIX
#elif defined(FMI3_FUNCTION_PREFIX)
#define CT_PREFIX FMI3_FUNCTION_PREFIX
#endif

#ifdef __GNUC__ /* MinGW's isfinite calls its own runtime, which is not linked */
#define CT_FINITE __builtin_isfinite
#else
#define CT_FINITE isfinite
#endif

#ifdef _WIN32
#define CT_EXPORT __declspec(dllexport)
#define CT_PRIVATE
#else
#define CT_EXPORT __attribute__((visibility("default")))
#define CT_PRIVATE __attribute__((visibility("hidden")))
#endif

#endif
