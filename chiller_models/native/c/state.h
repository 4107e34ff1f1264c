/* One chiller's state, and how it takes in inputs and gives out results. */
#ifndef CT_STATE_H
#define CT_STATE_H

#include "newton.h"

/* How many of the outputs are current. The available capacity takes a solve of its own, which
   is put off until a host asks for it. */
enum { CT_STALE, CT_PRESENT, CT_AVAILABLE };
#define CT_NEEDED_FOR(output) \
    ((output) == OUT_Q_AVAILABLE || (output) == OUT_COP_AVAILABLE ? CT_AVAILABLE : CT_PRESENT)

/* Fine enough for finite differences with a step of 1e-8. */
#define CT_FINEST 1e-10

/* It holds no pointer, so a copy of its bytes is a saved state. */
typedef struct {
    double constants[CT_CONSTANTS]; /* the parameters come first */
    double start[CT_STARTS];
    double inputs[CT_INPUTS];
    double outputs[CT_OUTPUTS];
    double tolerance; /* K of residual, for what a host sees */
    int up_to_date; /* clear it after changing constants, start or inputs */
    int flags;      /* the runtime's own part of the status */
    Memory present, full_load, held_open;
    double means[CT_FLOWS];
#if CT_DYNAMIC
    double now[STAGE_RESULTS], nodes[3], next_step;
    double found[3];   /* the start of each node, unless the host has given it another */
    int is_given[3];
    Memory shown;      /* its own, since reading outputs must not change the run */
    int started, stepped, running, step_failed;
    int has_events;    /* it switches only when the host lets it, as in Model Exchange */
#else
    double now[STEADY_RESULTS];
#endif
} Chiller;

CT_PRIVATE void ct_nominal_inputs(const Chiller *chiller, double *inputs);
CT_PRIVATE int ct_is_sound(int input, double value);
CT_PRIVATE int ct_checked_inputs(const Chiller *chiller, double *arguments);
CT_PRIVATE int ct_solve_or_idle(const System *system, Memory *memory, double *arguments,
                                const double *constants, Tolerance tolerance, double *results);
CT_PRIVATE void ct_publish(Chiller *chiller, const double *full_load);

#endif
