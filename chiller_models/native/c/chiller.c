#include "chiller.h"

#include <string.h>

#include "integrator.h"

static const System STEADY = {
    STEADY_UNKNOWNS,   STEADY_ARGUMENTS,    STEADY_RESULTS,  1e-6,
    ct_steady_lower,   ct_steady_upper,     ct_steady_step,
    ct_steady_prepare, ct_steady_equations, ct_steady_guess, ct_steady_anchor, NULL,
};

size_t ct_size(void) { return sizeof(Chiller); }

void ct_reset(Chiller *c, const double *constants, const double *start) {
    memset(c, 0, sizeof *c);
    memcpy(c->constants, constants, sizeof c->constants);
    memcpy(c->start, start ? start : ct_start_default, sizeof c->start);
    ct_nominal_inputs(c, c->inputs);
}

void ct_set_inputs(Chiller *c, const double *inputs) {
    if (memcmp(c->inputs, inputs, sizeof c->inputs) != 0) c->up_to_date = CT_STALE;
    memcpy(c->inputs, inputs, sizeof c->inputs);
}

static int solve_steady(Chiller *c, Memory *memory, int controlled, double *results) {
    double arguments[STEADY_ARGUMENTS];
    ct_checked_inputs(c, arguments);
    arguments[STEADY_ARG_CONTROLLED] = controlled;
    arguments[STEADY_ARG_HELD_OPEN] = 0;
    const int flags = ct_solve_or_idle(&STEADY, memory, arguments, c->constants, results);
    if (results[STEADY_IN_DOUBT] != 0) { /* or the answer would depend on where the solve began */
        double open[STEADY_RESULTS];
        arguments[STEADY_ARG_HELD_OPEN] = 1;
        /* Far past a limit there may be no solution, which is answer enough. */
        if (ct_solve(&STEADY, &c->held_open, arguments, c->constants, open, 0) &&
            open[STEADY_WITHIN_LIMITS] != 0) {
            memcpy(results, open, sizeof open);
            *memory = c->held_open;
        }
    }
    return flags;
}

void ct_refresh(Chiller *c, int needed) {
    double results[STEADY_RESULTS];
    const double *full_load = NULL;
    if (c->up_to_date >= needed) return;
#if CT_DYNAMIC
    if (c->up_to_date == CT_STALE) c->flags = ct_present_stage(c);
#else
    if (c->up_to_date == CT_STALE) c->flags = solve_steady(c, &c->present, 1, c->now);
    if (c->now[STEADY_AT_FULL_LOAD] != 0) full_load = c->now;
#endif
    if (!full_load && needed == CT_AVAILABLE) {
        c->flags |= solve_steady(c, &c->full_load, 0, results);
        full_load = results;
    }
    ct_publish(c, full_load);
}

const double *ct_outputs(Chiller *c) {
    ct_refresh(c, CT_AVAILABLE);
    return c->outputs;
}

void ct_advance(Chiller *c, double seconds) {
#if CT_DYNAMIC
    ct_integrate(c, seconds);
#else
    (void)seconds;
    ct_refresh(c, CT_PRESENT);
#endif
}

void ct_run(Chiller *c, size_t rows, const double *times, const double *inputs, double *outputs,
            double *unknowns) {
    for (size_t row = 0; row < rows; row++) {
        if (times && row > 0) ct_advance(c, times[row] - times[row - 1]);
        ct_set_inputs(c, inputs + row * CT_INPUTS);
        memcpy(outputs + row * CT_OUTPUTS, ct_outputs(c), sizeof c->outputs);
        if (unknowns)
            memcpy(unknowns + row * STEADY_UNKNOWNS, c->present.x, STEADY_UNKNOWNS * sizeof(double));
    }
}
