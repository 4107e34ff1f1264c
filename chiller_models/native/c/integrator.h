/* Moves the dynamic model through time. */
#ifndef CT_INTEGRATOR_H
#define CT_INTEGRATOR_H

#include "state.h"

#if CT_DYNAMIC
/* Solves for the results at the present nodes and inputs. Returns the runtime's status flags. */
int ct_present_stage(Chiller *chiller);

void ct_integrate(Chiller *chiller, double seconds);
#endif

#endif
