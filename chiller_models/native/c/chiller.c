#include "chiller.h"

#include <math.h>
#include <string.h>

static const System STEADY = {
    STEADY_UNKNOWNS,   STEADY_ARGUMENTS,    STEADY_RESULTS,  1e-6,
    ct_steady_lower,   ct_steady_upper,     ct_steady_step,
    ct_steady_prepare, ct_steady_equations, ct_steady_guess, ct_steady_anchor, NULL,
};

static void nominal_inputs(const Chiller *c, double *inputs) {
    double anchor[STEADY_ARGUMENTS], *out = anchor;
    const double *in = c->constants;
    ct_steady_anchor(&in, &out, 0, 0, 0);
    memcpy(inputs, anchor, sizeof c->inputs);
}

size_t ct_size(void) { return sizeof(Chiller); }

void ct_reset(Chiller *c, const double *constants, const double *start) {
    memset(c, 0, sizeof *c);
    memcpy(c->constants, constants, sizeof c->constants);
    memcpy(c->start, start ? start : ct_start_default, sizeof c->start);
    nominal_inputs(c, c->inputs);
}

void ct_set_inputs(Chiller *c, const double *inputs) {
    if (memcmp(c->inputs, inputs, sizeof c->inputs) != 0) c->up_to_date = CT_STALE;
    memcpy(c->inputs, inputs, sizeof c->inputs);
}

/* Fills in the inputs and the "allowed" that follows them. A bad input switches the chiller off. */
int ct_checked_inputs(const Chiller *c, double *arguments) {
    int flags = 0;
    for (int i = 0; i < CT_INPUTS; i++) {
        const double value = c->inputs[i];
        arguments[i] = value;
        if (value >= ct_input_lower[i] && value <= ct_input_upper[i] && isfinite(value)) continue;
        if (i == IN_T_CHILLED_SET && value < ct_input_lower[i]) { /* any way to say "none" */
            arguments[i] = ct_input_lower[i];
            continue;
        }
        double nominal[CT_INPUTS];
        nominal_inputs(c, nominal);
        arguments[i] = ct_input_lower[i] == 0 ? 0 : nominal[i]; /* a bad flow is no flow */
        flags = CT_BAD_INPUT;
    }
    arguments[CT_INPUTS] = !flags;
    return flags;
}

int ct_solve_or_idle(const System *system, Memory *memory, double *arguments,
                     const double *constants, double *results) {
    if (ct_solve(system, memory, arguments, constants, results, 1)) return 0;
    const double allowed = arguments[CT_INPUTS];
    arguments[CT_INPUTS] = 0;
    memset(memory, 0, sizeof *memory);
    ct_solve(system, memory, arguments, constants, results, 1);
    arguments[CT_INPUTS] = allowed;
    return CT_FAILED;
}

/* Turns the results into outputs. full_load is NULL if it has not been solved. */
void ct_publish(Chiller *c, const double *full_load) {
    static const double unknown[STEADY_RESULTS];
    double inputs[STEADY_ARGUMENTS], *out = c->outputs;
    int flags = c->flags | ct_checked_inputs(c, inputs);
    const double *in[] = {inputs, full_load ? full_load : unknown, c->now, c->means, c->constants};
    ct_report(in, &out, 0, 0, 0);
    for (int i = 0; i < CT_OUTPUTS; i++) {
        if (isfinite(out[i])) continue; /* only absurd parameters get past this */
        out[i] = 0;
        flags |= CT_FAILED;
    }
    out[OUT_STATUS] += flags;
    c->up_to_date = full_load ? CT_AVAILABLE : CT_PRESENT;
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

#if !CT_DYNAMIC
void ct_advance(Chiller *c, double seconds) {
    (void)seconds;
    ct_refresh(c, CT_PRESENT);
}
#endif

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
