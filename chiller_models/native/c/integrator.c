/* Integrates the three nodes with the two-stage, L-stable SDIRK method of Alexander (1977).
   The mean heat rates use the method's own weights, so they account exactly for the energy stored. */
#include "integrator.h"

#if CT_DYNAMIC
#include <math.h>
#include <string.h>

static const double GAMMA = 0.29289321881345248; /* 1 - 1/sqrt(2) */
static const double TOLERANCE = 0.02;            /* K, on the first-order error of one step */
static const double SWITCH_TOLERANCE = 1e-4;     /* K past a thermostat's threshold */
static const double SHORTEST_STEP = 1e-3;        /* s */
static const long MOST_STEPS = 2000000;

static const System STAGE = {
    STAGE_UNKNOWNS,   STAGE_ARGUMENTS,    STAGE_RESULTS,  1e-4,
    ct_stage_lower,   ct_stage_upper,     ct_stage_step,
    ct_stage_prepare, ct_stage_equations, ct_stage_guess, ct_stage_anchor, NULL,
};

/* The flows lead the results, and the nodes follow one another in the order of the circuits. */
static int stage(const Chiller *c, Memory *memory, int running, const double *base, double h,
                 double *results) {
    double arguments[STAGE_ARGUMENTS];
    ct_checked_inputs(c, arguments);
    arguments[STAGE_ARG_RUNNING] = running;
    arguments[STAGE_ARG_H] = h;
    memcpy(&arguments[STAGE_ARG_BASE_HOT], base, sizeof c->nodes);
    return ct_solve_or_idle(&STAGE, memory, arguments, c->constants, results);
}

static double switch_distance(const Chiller *c, int running, const double *nodes) {
    double arguments[STAGE_ARGUMENTS], distance, *out = &distance;
    const double *in[] = {arguments, nodes, c->constants};
    ct_checked_inputs(c, arguments);
    arguments[STAGE_ARG_RUNNING] = running;
    ct_switch(in, &out, 0, 0, 0);
    return distance;
}

static int switched(const Chiller *c, int running) {
    return switch_distance(c, running, c->nodes) > 0 ? !running : running;
}

/* Until the first step, the start follows whatever inputs and parameters the host sets. */
static void start(Chiller *c) {
    double results[STAGE_RESULTS];
    c->step_failed = 0;
    if (c->start[START_START_SETTLED] < 0.5) {
        memcpy(c->nodes, &c->start[START_T_HOT_START], sizeof c->nodes);
        c->running = switched(c, 0);
        return;
    }
    double arguments[STAGE_ARGUMENTS];
    ct_checked_inputs(c, arguments);
    const double *in[] = {arguments, c->constants};
    double *out = c->nodes;
    ct_resting_nodes(in, &out, 0, 0, 0);
    c->running = switched(c, 0);
    for (int pass = 0; pass < 3; pass++) { /* cp depends a little on the nodes */
        c->step_failed = stage(c, &c->present, c->running, c->nodes, CT_SETTLED, results);
        memcpy(c->nodes, &results[STAGE_NODE_HOT], sizeof c->nodes);
    }
}

int ct_present_stage(Chiller *c) {
    if (!c->started) start(c);
    Memory scratch = c->present; /* reading outputs must not change the run */
    const int flags = stage(c, &scratch, switched(c, c->running), c->nodes, 0, c->now);
    if (!c->started) memcpy(c->means, c->now, sizeof c->means);
    return flags | c->step_failed;
}

/* Returns the step's error over its tolerance. */
static double try_step(Chiller *c, double h, double *first, double *second, int *failed) {
    double base[3], error = 0;
    *failed = stage(c, &c->present, c->running, c->nodes, GAMMA * h, first);
    for (int i = 0; i < 3; i++)
        base[i] = c->nodes[i] + (1 - GAMMA) / GAMMA * (first[STAGE_NODE_HOT + i] - c->nodes[i]);
    *failed |= stage(c, &c->present, c->running, base, GAMMA * h, second);
    for (int i = 0; i < 3; i++) {
        const double early = first[STAGE_NODE_HOT + i] - c->nodes[i];
        const double late = second[STAGE_NODE_HOT + i] - base[i];
        const double damped = fabs(late - early) / (1 + GAMMA * h * second[STAGE_STIFFNESS_HOT + i]);
        if (damped > error) error = damped;
    }
    return error / TOLERANCE;
}

void ct_integrate(Chiller *c, double seconds) {
    double first[STAGE_RESULTS], second[STAGE_RESULTS], means[CT_FLOWS] = {0}, left = seconds;
    if (!(seconds > 0) || !isfinite(seconds)) return;
    if (!c->started) {
        start(c);
        c->next_step = seconds;
        c->started = 1;
    }
    c->step_failed = 0;
    for (long steps = 1; left > 0; steps++) {
        const int last_resort = steps > MOST_STEPS;
        const double h = last_resort || left <= c->next_step ? left
                         : left < 2 * c->next_step           ? left / 2
                                                             : c->next_step;
        int failed;
        c->running = switched(c, c->running);
        const double error = try_step(c, h, first, second, &failed);
        const double past = switch_distance(c, c->running, &second[STAGE_NODE_HOT]);
        if (h > SHORTEST_STEP && !last_resort) {
            if (error > 1 || (failed && h > 1)) {
                c->next_step = h * (failed || error > 25 ? 0.16 : 0.8 / sqrt(error));
                continue;
            }
            if (past > SWITCH_TOLERANCE) {
                const double before = switch_distance(c, c->running, c->nodes);
                c->next_step = h * (SWITCH_TOLERANCE / 2 - before) / (past - before);
                continue;
            }
        }
        for (int i = 0; i < CT_FLOWS; i++)
            means[i] += h / seconds * ((1 - GAMMA) * first[i] + GAMMA * second[i]);
        memcpy(c->nodes, &second[STAGE_NODE_HOT], sizeof c->nodes);
        c->step_failed |= last_resort ? CT_FAILED : failed;
        left -= h;
        const double longer = h * (error < 0.04 ? 4.5 : 0.9 / sqrt(error));
        if (h >= c->next_step || longer > c->next_step) c->next_step = longer;
        if (!(c->next_step > SHORTEST_STEP)) c->next_step = SHORTEST_STEP;
    }
    memcpy(c->means, means, sizeof means);
    c->up_to_date = CT_STALE;
    if (switched(c, c->running) == c->running) { /* the last stage is the state at the end */
        memcpy(c->now, second, sizeof second);
        c->flags = c->step_failed;
        ct_publish(c, NULL);
    }
}
#endif
