/* Solves one generated system of equations, from any start. */
#ifndef CT_NEWTON_H
#define CT_NEWTON_H

#include "model.h"

typedef struct {
    int unknowns, arguments, results;
    const double *lower, *upper, *step;
    Generated *prepare, *equations, *guess, *anchor;
} System;

/* What one solve leaves behind to speed up the next. All zeros is a cold start. */
typedef struct {
    double x[CT_MOST_UNKNOWNS];
    double inverse[CT_MOST_UNKNOWNS][CT_MOST_UNKNOWNS];
    double change[2][CT_MOST_UNKNOWNS]; /* the first and second difference from solve to solve */
    int has_x, has_inverse, is_idle;
    int order; /* how many of those differences would have foretold the last solution best */
} Memory;

/* K of residual. A solve ends within `fine`, or within `coarse` once it has also removed nearly all
   of the residual that it began with: a small change of an input must not go unanswered. */
typedef struct {
    double fine, coarse;
} Tolerance;
#define CT_WITHIN(kelvin) ((Tolerance){kelvin, kelvin})

/* Returns 1 with finite results, or 0 if the residuals did not come within the tolerance.
   Unless it is persistent, it gives up once the guess has failed. */
CT_PRIVATE int ct_solve(const System *system, Memory *memory, const double *arguments,
                        const double *constants, Tolerance tolerance, double *results,
                        int persistent);

/* Turns the rows [A | B] into [I | inverse(A) B]. Returns 0 if A, which is n by n, is singular. */
CT_PRIVATE int ct_eliminate(int n, int columns, double rows[][2 * CT_MOST_UNKNOWNS]);

#endif
