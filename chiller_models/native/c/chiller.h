/* The calls that move one chiller. No allocation, no global state.
   Calls run one way: chiller.c, integrator.c, state.c, newton.c, model.c. */
#ifndef CT_CHILLER_H
#define CT_CHILLER_H

#include <stddef.h>

#include "state.h"

#ifdef _WIN32
#define CT_EXPORT __declspec(dllexport)
#else
#define CT_EXPORT __attribute__((visibility("default")))
#endif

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

#endif
