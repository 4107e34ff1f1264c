"""Links WebAssembly with no C library. It imports its mathematics from JavaScript's ``Math``."""

from collections.abc import Sequence

FLAGS = ("-I.", "-fno-PIC", "-mbulk-memory", "-O1")
SUPPORT = {
    "math.h": """#define INFINITY __builtin_inf()
#define HUGE_VAL __builtin_inf()
#define NAN __builtin_nan("")
#define fabs __builtin_fabs
#define sqrt __builtin_sqrt
#define copysign __builtin_copysign
double cosh(double), exp(double), log(double), log1p(double), sinh(double), tanh(double);
double pow(double, double), fmin(double, double), fmax(double, double);
""",
    "string.h": """#include <stddef.h>
#define memcpy __builtin_memcpy
#define memmove __builtin_memmove
#define memset __builtin_memset
int memcmp(const void *, const void *, size_t);
""",
    "support.c": """#include <math.h>
#include <string.h>
int memcmp(const void *first, const void *second, size_t count) {
    const unsigned char *a = first, *b = second;
    for (size_t i = 0; i < count; i++)
        if (a[i] != b[i]) return a[i] - b[i];
    return 0;
}
/* Unlike JavaScript's, these pass over a NaN. */
double fmin(double a, double b) { return a < b || b != b ? a : b; }
double fmax(double a, double b) { return a > b || b != b ? a : b; }
""",
}


def link_commands(objects: Sequence[str], output: str) -> list[list[str]]:
    """For ``zig``. The caller's memory begins at ``__heap_base``."""
    options = ["--no-entry", "--export-dynamic", "--export=__heap_base", "--import-undefined"]
    stack = ["--stack-first", "-z", "stack-size=1048576"]
    return [["wasm-ld", *options, *stack, "--strip-all", *objects, "-o", output]]
