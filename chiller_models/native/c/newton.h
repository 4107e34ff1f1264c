/* Solves one generated system of equations, from any start. */
#ifndef CT_NEWTON_H
#define CT_NEWTON_H

#include "model.h"

typedef struct {
    int unknowns, arguments, results;
    double tolerance; /* K */
    const double *lower, *upper, *step;
    Generated *prepare, *equations, *guess, *anchor;
    const double *pinned_valve; /* NULL, except while the solver searches for the valve */
} System;

/* What one solve leaves behind to speed up the next. All zeros is a cold start. */
typedef struct {
    double x[CT_MOST_UNKNOWNS];
    double inverse[CT_MOST_UNKNOWNS][CT_MOST_UNKNOWNS];
    int has_x, has_inverse;
} Memory;

/* Returns 1 with finite results, or 0 if the equations did not converge. Unless it is
   persistent, it gives up once the guess has failed. */
int ct_solve(const System *system, Memory *memory, const double *arguments,
             const double *constants, double *results, int persistent);

#endif
