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

/* It holds no pointer, so a copy of its bytes is a saved state. */
typedef struct {
    double constants[CT_CONSTANTS]; /* the parameters come first */
    double start[CT_STARTS];
    double inputs[CT_INPUTS];
    double outputs[CT_OUTPUTS];
    int up_to_date; /* clear it after changing constants, start or inputs */
    Memory full_load, part_load;
#if CT_DYNAMIC
    Memory stage;
    double nodes[3], means[CT_FLOWS], next_step;
    int started, running, step_failed;
#endif
} Chiller;

CT_EXPORT size_t ct_size(void);

/* The state before the first step, with nominal inputs. start may be NULL. */
CT_EXPORT void ct_reset(Chiller *chiller, const double *constants, const double *start);

CT_EXPORT void ct_set_inputs(Chiller *chiller, const double *inputs);

/* The outputs at the present time and inputs. They are always finite. */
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
#if CT_DYNAMIC
int ct_present_stage(Chiller *chiller, double *results, double *means);
#endif

#endif
