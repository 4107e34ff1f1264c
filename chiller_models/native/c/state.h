/* One chiller's state, and how it takes in inputs and gives out results. */
#ifndef CT_STATE_H
#define CT_STATE_H

#include "newton.h"

/* How many of the outputs are current. The available capacity takes a solve of its own, which
   is put off until a host asks for it. */
enum { CT_STALE, CT_PRESENT, CT_AVAILABLE };
#define CT_NEEDED_FOR(output) \
    ((output) == OUT_Q_AVAILABLE || (output) == OUT_COP_AVAILABLE ? CT_AVAILABLE : CT_PRESENT)

/* It holds no pointer, so a copy of its bytes is a saved state. */
typedef struct {
    double constants[CT_CONSTANTS]; /* the parameters come first */
    double start[CT_STARTS];
    double inputs[CT_INPUTS];
    double outputs[CT_OUTPUTS];
    int up_to_date; /* clear it after changing constants, start or inputs */
    int flags;      /* the runtime's own part of the status */
    Memory present, full_load, held_open;
    double means[CT_FLOWS];
#if CT_DYNAMIC
    double now[STAGE_RESULTS], nodes[3], next_step;
    int started, running, step_failed;
#else
    double now[STEADY_RESULTS];
#endif
} Chiller;

void ct_nominal_inputs(const Chiller *chiller, double *inputs);
int ct_checked_inputs(const Chiller *chiller, double *arguments);
int ct_solve_or_idle(const System *system, Memory *memory, double *arguments,
                     const double *constants, double *results);
void ct_publish(Chiller *chiller, const double *full_load);

#endif
