/* Runs an FMU over a table through FMI's own calls, far faster than Python could make them. */
#include <stdbool.h>
#include <stddef.h>

#include "linkage.h"

typedef void (*Function)(void);
typedef int Values(void *, const unsigned *, size_t, double *);
typedef int Values3(void *, const unsigned *, size_t, double *, size_t);
typedef int Step1(void *, double, double, char);
typedef int Step2(void *, double, double, int);
typedef int Step3(void *, double, double, bool, bool *, bool *, bool *, double *);

typedef struct {
    int fmi;
    void *instance;
    Function set, get, step;
    const unsigned *inputs, *outputs;
    size_t input_count, output_count;
} Fmu;

static int exchange(const Fmu *f, Function call, const unsigned *which, size_t count, double *at) {
    if (f->fmi == 3) return ((Values3 *)call)(f->instance, which, count, at, count);
    return ((Values *)call)(f->instance, which, count, at);
}

static int step(const Fmu *f, double time, double seconds) {
    bool event, ends, early;
    if (f->fmi == 1) return ((Step1 *)f->step)(f->instance, time, seconds, 1);
    if (f->fmi == 2) return ((Step2 *)f->step)(f->instance, time, seconds, 1);
    return ((Step3 *)f->step)(f->instance, time, seconds, true, &event, &ends, &early, &time);
}

/* Inputs hold until the next row's time; times may be NULL. Returns the rows that were done. */
CT_EXPORT size_t run_table(const Fmu *f, size_t rows, const double *times, double *inputs,
                           double *outputs) {
    for (size_t row = 0; row < rows; row++) {
        const double seconds = times && row ? times[row] - times[row - 1] : 0;
        if ((seconds > 0 && step(f, times[row - 1], seconds)) ||
            exchange(f, f->set, f->inputs, f->input_count, inputs + row * f->input_count) ||
            exchange(f, f->get, f->outputs, f->output_count, outputs + row * f->output_count))
            return row;
    }
    return rows;
}
