/* Exact directional derivatives, by the implicit function theorem. */
#ifndef CT_DERIVATIVES_H
#define CT_DERIVATIVES_H

#include "chiller.h"
#include "layout.h"

/* A direction, in the same order as the chiller's own fields. */
typedef struct {
    double inputs[CT_INPUTS], parameters[CT_PARAMETERS], start[CT_STARTS], nodes[3];
} Direction;

typedef struct {
    double outputs[CT_OUTPUTS], nodes[3], slopes[3];
} Response;

/* Returns 0 where the equations have no solution, or a singular one. */
CT_PRIVATE int ct_differentiate(const Chiller *chiller, const Direction *direction,
                                Response *response);

#endif
