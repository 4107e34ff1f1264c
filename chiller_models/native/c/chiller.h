/* One chiller: its state, and the calls that move it. No allocation, no global state. */
#ifndef CT_CHILLER_H
#define CT_CHILLER_H

#include <stddef.h>

#include "newton.h"

#ifdef _WIN32
#define CT_EXPORT __declspec(dllexport)
#else
#define CT_EXPORT __attribute__((visibility("default")))
#endif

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

CT_EXPORT size_t ct_size(void);

/* The state before the first step, with nominal inputs. start may be NULL. */
CT_EXPORT void ct_reset(Chiller *chiller, const double *constants, const double *start);

CT_EXPORT void ct_set_inputs(Chiller *chiller, const double *inputs);

void ct_refresh(Chiller *chiller, int needed);

/* All outputs at the present time and inputs. They are always finite. */
CT_EXPORT const double *ct_outputs(Chiller *chiller);

/* Holds the inputs for that many seconds. */
CT_EXPORT void ct_advance(Chiller *chiller, double seconds);

/* One row of outputs for each row of inputs. Inputs hold until the next row's time. Without
   times, each row is settled on its own. unknowns may be NULL; else it receives the steady
   system's solution for each row. */
CT_EXPORT void ct_run(Chiller *chiller, size_t rows, const double *times, const double *inputs,
                      double *outputs, double *unknowns);

/* For the runtime's own files. */
int ct_checked_inputs(const Chiller *chiller, double *arguments);
int ct_solve_or_idle(const System *system, Memory *memory, double *arguments,
                     const double *constants, double *results);
void ct_publish(Chiller *chiller, const double *full_load);
#if CT_DYNAMIC
int ct_present_stage(Chiller *chiller);
#endif

#endif
