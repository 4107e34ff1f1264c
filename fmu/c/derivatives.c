/* Where F(x, a) = 0, dx = -inverse(dF/dx) dF/da da. The generated tangents give each product. */
#include "derivatives.h"

#include <math.h>
#include <string.h>

#include "integrator.h"

#define N CT_MOST_UNKNOWNS
#if CT_DYNAMIC
enum { MOST_ARGUMENTS = STAGE_ARGUMENTS, NOW = STAGE_RESULTS };
#else
enum { MOST_ARGUMENTS = STEADY_ARGUMENTS, NOW = STEADY_RESULTS };
#endif

/* A system at one point, with the direction of its arguments. */
typedef struct {
    const System *system;
    Generated *tangent;
    Memory memory;
    double arguments[MOST_ARGUMENTS], direction[MOST_ARGUMENTS];
} Point;

static int through_solve(const Chiller *c, const Direction *d, Point *p, double *results,
                         double *changes) {
    static const double none[MOST_ARGUMENTS + CT_PARAMETERS];
    const int n = p->system->unknowns;
    double rows[N][2 * N], dx[N] = {0}, dr[N], *out[] = {dr, changes};
    const double *in[] = {p->memory.x, p->arguments, c->constants,
                          dx,          none,         none,
                          c->constants + CT_PARAMETERS};
    memcpy(p->direction, d->inputs, sizeof d->inputs);
    if (!ct_solve(p->system, &p->memory, p->arguments, c->constants, CT_WITHIN(CT_FINEST), results,
                  1))
        return 0;
    for (int j = 0; j <= n; j++) { /* the Jacobian's columns, and then the direction's */
        if (j < n) dx[j] = 1;
        if (j == n) in[4] = p->direction, in[5] = d->parameters;
        p->tangent(in, out);
        if (j < n) dx[j] = 0;
        for (int i = 0; i < n; i++) rows[i][j] = dr[i];
    }
    if (p->memory.is_idle) return 1;
    if (!ct_eliminate(n, n + 1, rows)) return 0;
    for (int i = 0; i < n; i++) dx[i] = -rows[i][n];
    p->tangent(in, out);
    return 1;
}

static int through_steady(const Chiller *c, const Direction *d, const Memory *near, int controlled,
                          double *results, double *changes) {
    Point point = {&ct_steady, ct_steady_tangent, *near, {0}, {0}};
    point.memory.order = 0;
    ct_steady_arguments(c, controlled, point.arguments);
    return through_solve(c, d, &point, results, changes);
}

#if CT_DYNAMIC
static int through_stage(const Chiller *c, const Direction *d, const Memory *near, double h,
                         const double *moved, double *results, double *changes) {
    Point point = {&ct_stage, ct_stage_tangent, *near, {0}, {0}};
    point.memory.order = 0;
    if (h > 0) /* it is settling */
        ct_stage_arguments(c, c->running, c->found, h, point.arguments);
    else
        ct_stage_arguments(c, ct_running(c), c->nodes, h, point.arguments);
    memcpy(&point.direction[STAGE_ARG_BASE_HOT], moved, sizeof c->nodes);
    return through_solve(c, d, &point, results, changes);
}

/* Until it has started, the nodes not given follow the start parameters or else the inputs. */
static int of_nodes(const Chiller *c, const Direction *d, double *moved) {
    double results[NOW], changes[NOW];
    const int settles = !c->started && c->start[START_START_SETTLED] >= 0.5;
    for (int i = 0; i < 3; i++)
        moved[i] = c->started || settles ? 0 : d->start[START_T_HOT_START + i];
    for (int pass = 0; settles && pass <= CT_SETTLING_PASSES; pass++) {
        if (!through_stage(c, d, &c->present, CT_SETTLED, moved, results, changes)) return 0;
        memcpy(moved, &changes[STAGE_NODE_HOT], sizeof c->nodes);
    }
    for (int i = 0; i < 3; i++) moved[i] = (c->is_given[i] ? 0 : moved[i]) + d->nodes[i];
    return 1;
}
#endif

int ct_differentiate(const Chiller *c, const Direction *d, Response *response) {
    double inputs[STEADY_ARGUMENTS], full[STEADY_RESULTS], d_full[STEADY_RESULTS];
    double now[NOW], d_now[NOW], d_means[CT_FLOWS] = {0}, *out = response->outputs;
    memset(response, 0, sizeof *response);
#if CT_DYNAMIC
    if (!of_nodes(c, d, response->nodes) ||
        !through_stage(c, d, &c->shown, 0, response->nodes, now, d_now))
        return 0;
    memcpy(response->slopes, &d_now[STAGE_SLOPE_HOT], sizeof response->slopes);
    if (!c->stepped) memcpy(d_means, d_now, sizeof d_means);
    const Memory *full_load = &c->full_load;
#else
    if (!through_steady(c, d, &c->present, 1, now, d_now)) return 0;
    const Memory *full_load = now[STEADY_AT_FULL_LOAD] != 0 ? &c->present : &c->full_load;
#endif
    if (!through_steady(c, d, full_load, 0, full, d_full)) return 0;
    ct_checked_inputs(c, inputs);
    const double *in[] = {inputs,    full,   now,   c->means, c->constants,
                          d->inputs, d_full, d_now, d_means,  d->parameters,
                          c->constants + CT_PARAMETERS};
    ct_report_tangent(in, &out);
    return 1;
}
