/* The dynamic model's three nodes. Nothing here exists in a steady model. */
#ifndef CT_INTEGRATOR_H
#define CT_INTEGRATOR_H

#include "state.h"

#if CT_DYNAMIC
enum { CT_SETTLING_PASSES = 3 }; /* cp depends a little on the nodes */

CT_PRIVATE extern const System ct_stage;

/* The arguments of a stage of h seconds from the nodes in base. */
CT_PRIVATE void ct_stage_arguments(const Chiller *chiller, int running, const double *base,
                                   double h, double *arguments);

/* K past the threshold at which it starts or stops; negative before it. */
CT_PRIVATE double ct_switch_distance(const Chiller *chiller, int running, const double *nodes);

/* Whether it runs at this instant. */
CT_PRIVATE int ct_running(const Chiller *chiller);

/* From here on the nodes no longer settle to whatever inputs and parameters are set. */
CT_PRIVATE void ct_start(Chiller *chiller);

/* Fills in the results at the present nodes and inputs, and returns the flags. */
CT_PRIVATE int ct_present_stage(Chiller *chiller);

CT_PRIVATE void ct_integrate(Chiller *chiller, double seconds);
#endif

#endif
