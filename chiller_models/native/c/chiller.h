/* The calls that move one chiller. No allocation, no global state.
   Calls run one way: chiller.c, integrator.c, state.c, newton.c, model.c. */
#ifndef CT_CHILLER_H
#define CT_CHILLER_H

#include <stddef.h>

#include "state.h"

CT_PRIVATE extern const System ct_steady;

/* The state before the first step, with nominal inputs. start may be NULL. */
CT_PRIVATE void ct_reset(Chiller *chiller, const double *constants, const double *start);

/* Fills in the steady system's arguments, to solve for what is asked or else for full load. */
CT_PRIVATE void ct_steady_arguments(const Chiller *chiller, int controlled, double *arguments);
CT_PRIVATE int ct_solve_steady(Chiller *chiller, Memory *memory, int controlled, double *results);

/* Brings that much of the outputs up to the present inputs. They are always finite. */
CT_PRIVATE void ct_refresh(Chiller *chiller, int needed);

/* Holds the inputs for that many seconds. */
CT_PRIVATE void ct_advance(Chiller *chiller, double seconds);

#endif
