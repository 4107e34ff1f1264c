#include "chiller.h"

#include <string.h>

#include "integrator.h"

const System ct_steady = {
    STEADY_UNKNOWNS,   STEADY_ARGUMENTS,    STEADY_RESULTS,
    ct_steady_lower,   ct_steady_upper,     ct_steady_step,
    ct_steady_prepare, ct_steady_equations, ct_steady_guess, ct_steady_anchor,
};

void ct_reset(Chiller *c, const double *constants, const double *start) {
    memset(c, 0, sizeof *c);
    memcpy(c->constants, constants, sizeof c->constants);
    memcpy(c->start, start ? start : ct_start_default, sizeof c->start);
    ct_nominal_inputs(c, c->inputs);
    c->tolerance = CT_FINEST;
}

void ct_steady_arguments(const Chiller *c, int controlled, double *arguments) {
    ct_checked_inputs(c, arguments);
    arguments[STEADY_ARG_CONTROLLED] = controlled;
    arguments[STEADY_ARG_HELD_OPEN] = 0;
}

int ct_solve_steady(Chiller *c, Memory *memory, int controlled, double *results) {
    double arguments[STEADY_ARGUMENTS];
    const Tolerance tolerance = CT_WITHIN(c->tolerance);
    ct_steady_arguments(c, controlled, arguments);
    const int flags =
        ct_solve_or_idle(&ct_steady, memory, arguments, c->constants, tolerance, results);
    if (results[STEADY_IN_DOUBT] != 0) { /* or the answer would depend on where the solve began */
        double open[STEADY_RESULTS];
        arguments[STEADY_ARG_HELD_OPEN] = 1;
        /* Far past a limit there may be no solution, which is answer enough. */
        if (ct_solve(&ct_steady, &c->held_open, arguments, c->constants, tolerance, open, 0) &&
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
    if (c->up_to_date == CT_STALE) c->flags = ct_solve_steady(c, &c->present, 1, c->now);
    if (c->now[STEADY_AT_FULL_LOAD] != 0) full_load = c->now;
#endif
    if (!full_load && needed == CT_AVAILABLE) {
        c->flags |= ct_solve_steady(c, &c->full_load, 0, results);
        full_load = results;
    }
    ct_publish(c, full_load);
}

void ct_advance(Chiller *c, double seconds) {
#if CT_DYNAMIC
    ct_integrate(c, seconds);
#else
    (void)seconds;
    ct_refresh(c, CT_PRESENT);
#endif
}
