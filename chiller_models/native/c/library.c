/* What Python and a report call. An FMU leaves this file out, and exports only FMI's functions. */
#include <string.h>

#include "chiller.h"
#include "integrator.h"

CT_EXPORT size_t chiller_size(void) { return sizeof(Chiller); }

CT_EXPORT void chiller_reset(Chiller *c, const double *constants, const double *start) {
    ct_reset(c, constants, start);
}

CT_EXPORT void chiller_set_inputs(Chiller *c, const double *inputs) {
    if (memcmp(c->inputs, inputs, sizeof c->inputs) != 0) c->up_to_date = CT_STALE;
    memcpy(c->inputs, inputs, sizeof c->inputs);
}

CT_EXPORT void chiller_advance(Chiller *c, double seconds) { ct_advance(c, seconds); }

CT_EXPORT const double *chiller_outputs(Chiller *c) {
    ct_refresh(c, CT_AVAILABLE);
    return c->outputs;
}

/* A row of outputs for each row of inputs, each settled on its own. unknowns may be NULL. */
CT_EXPORT void chiller_points(Chiller *c, size_t rows, const double *inputs, double *outputs,
                              double *unknowns) {
    for (size_t row = 0; row < rows; row++) {
        chiller_set_inputs(c, inputs + row * CT_INPUTS);
        memcpy(outputs + row * CT_OUTPUTS, chiller_outputs(c), sizeof c->outputs);
        if (unknowns)
            memcpy(unknowns + row * STEADY_UNKNOWNS, c->present.x, STEADY_UNKNOWNS * sizeof(double));
    }
}

/* Inputs hold until the next row's time. The available capacity is left to chiller_capacities,
   which needs no order and so can run beside this. */
CT_EXPORT void chiller_series(Chiller *c, size_t rows, const double *times, const double *inputs,
                              double *outputs) {
    for (size_t row = 0; row < rows; row++) {
        if (row > 0) ct_advance(c, times[row] - times[row - 1]);
        chiller_set_inputs(c, inputs + row * CT_INPUTS);
#if CT_DYNAMIC
        ct_start(c);
#endif
        ct_refresh(c, CT_PRESENT);
        memcpy(outputs + row * CT_OUTPUTS, c->outputs, sizeof c->outputs);
    }
}

/* For each row: q_available, cop_available, and the flag of a failed solve. */
CT_EXPORT void chiller_capacities(Chiller *c, size_t rows, const double *inputs, double *found) {
    double results[STEADY_RESULTS];
    for (size_t row = 0; row < rows; row++, found += 3) {
        chiller_set_inputs(c, inputs + row * CT_INPUTS);
        found[2] = ct_solve_steady(c, &c->full_load, 0, results);
        ct_publish(c, results);
        found[0] = c->outputs[OUT_Q_AVAILABLE];
        found[1] = c->outputs[OUT_COP_AVAILABLE];
    }
}
