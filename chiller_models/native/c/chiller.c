#include "chiller.h"

#include <math.h>
#include <string.h>

static const System STEADY = {
    STEADY_UNKNOWNS,   STEADY_ARGUMENTS,    STEADY_RESULTS,  1e-7,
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
    if (memcmp(c->inputs, inputs, sizeof c->inputs) != 0) c->up_to_date = 0;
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
    if (ct_solve(system, memory, arguments, constants, results)) return 0;
    const double allowed = arguments[CT_INPUTS];
    arguments[CT_INPUTS] = 0;
    memset(memory, 0, sizeof *memory);
    ct_solve(system, memory, arguments, constants, results);
    arguments[CT_INPUTS] = allowed;
    return CT_FAILED;
}

/* Returns the memory of the steady solve that describes the machine. */
static const Memory *update(Chiller *c) {
    double arguments[STEADY_ARGUMENTS], full[STEADY_RESULTS], means[CT_FLOWS] = {0};
    const Memory *used = &c->full_load;
    int flags = ct_checked_inputs(c, arguments);
    arguments[STEADY_ARG_PART_LOAD] = 0;
    flags |= ct_solve_or_idle(&STEADY, &c->full_load, arguments, c->constants, full);
#if CT_DYNAMIC
    double now[STAGE_RESULTS];
    flags |= ct_present_stage(c, now, means);
#else
    double part[STEADY_RESULTS];
    const double *now = full;
    if (full[STEADY_TOO_MUCH] != 0) {
        arguments[STEADY_ARG_PART_LOAD] = 1;
        flags |= ct_solve_or_idle(&STEADY, &c->part_load, arguments, c->constants, part);
        now = part;
        used = &c->part_load;
    }
#endif
    const double *in[] = {arguments, full, now, means, c->constants};
    double *out = c->outputs;
    ct_report(in, &out, 0, 0, 0);
    for (int i = 0; i < CT_OUTPUTS; i++) {
        if (isfinite(out[i])) continue; /* only absurd parameters get past this */
        out[i] = 0;
        flags |= CT_FAILED;
    }
    out[OUT_STATUS] += flags;
    c->up_to_date = 1;
    return used;
}

const double *ct_outputs(Chiller *c) {
    if (!c->up_to_date) update(c);
    return c->outputs;
}

#if !CT_DYNAMIC
void ct_advance(Chiller *c, double seconds) {
    (void)seconds;
    ct_outputs(c);
}
#endif

void ct_run(Chiller *c, size_t rows, const double *times, const double *inputs, double *outputs,
            double *unknowns) {
    for (size_t row = 0; row < rows; row++) {
        if (times && row > 0) ct_advance(c, times[row] - times[row - 1]);
        ct_set_inputs(c, inputs + row * CT_INPUTS);
        const Memory *used = update(c);
        memcpy(outputs + row * CT_OUTPUTS, c->outputs, sizeof c->outputs);
        if (unknowns)
            memcpy(unknowns + row * STEADY_UNKNOWNS, used->x, STEADY_UNKNOWNS * sizeof(double));
    }
}
