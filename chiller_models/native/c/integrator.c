/* Integrates the three nodes with the two-stage, L-stable SDIRK method of Alexander (1977).
   The mean heat rates use the method's own weights, so they account exactly for the energy stored. */
#include "integrator.h"

#if CT_DYNAMIC
#include <math.h>
#include <string.h>

static const double GAMMA = 0.29289321881345248; /* 1 - 1/sqrt(2) */
static const double TOLERANCE = 0.02;            /* K, on the first-order error of one step */
static const double SWITCH_TOLERANCE = 1e-5;     /* K past a thermostat's threshold */
/* A thermostat turns a small error into a shift in time, which adds up from cycle to cycle. */
static const double WITH_THERMOSTAT = 0.02;
static const double SHORTEST_STEP = 1e-3;        /* s */
static const double STAGE_TOLERANCE = 1e-4;      /* K of residual, within a step */
/* A host's step may take this many of ours, and meet this many failed solves. The rest of it is
   then taken in one, and flagged. */
static const double STEPS_AT_LEAST = 2e4, STEPS_A_SECOND = 2, STEPS_AT_MOST = 2e6;
static const int MOST_FAILURES = 60;

const System ct_stage = {
    STAGE_UNKNOWNS,   STAGE_ARGUMENTS,    STAGE_RESULTS,
    ct_stage_lower,   ct_stage_upper,     ct_stage_step,
    ct_stage_prepare, ct_stage_equations, ct_stage_guess, ct_stage_anchor,
};

void ct_stage_arguments(const Chiller *c, int running, const double *base, double h,
                        double *arguments) {
    ct_checked_inputs(c, arguments);
    arguments[STAGE_ARG_RUNNING] = running;
    arguments[STAGE_ARG_H] = h;
    memcpy(&arguments[STAGE_ARG_BASE_HOT], base, sizeof c->nodes);
}

/* The flows lead the results, and the nodes follow one another in the order of the circuits. */
static int stage(const Chiller *c, Memory *memory, int running, const double *base, double h,
                 Tolerance tolerance, double *results) {
    double arguments[STAGE_ARGUMENTS];
    ct_stage_arguments(c, running, base, h, arguments);
    return ct_solve_or_idle(&ct_stage, memory, arguments, c->constants, tolerance, results);
}

double ct_switch_distance(const Chiller *c, int running, const double *nodes) {
    double arguments[STAGE_ARGUMENTS], distance, *out = &distance;
    const double *in[] = {arguments, c->constants};
    ct_stage_arguments(c, running, nodes, 0, arguments);
    ct_switch(in, &out);
    return distance;
}

static int switched(const Chiller *c, int running) {
    return ct_switch_distance(c, running, c->nodes) > 0 ? !running : running;
}

int ct_running(const Chiller *c) { return c->has_events ? c->running : switched(c, c->running); }

static void settle(Chiller *c) {
    double arguments[STAGE_ARGUMENTS], results[STAGE_RESULTS], *out = c->found;
    const double *in[] = {arguments, c->constants};
    const int settles = c->start[START_START_SETTLED] >= 0.5;
    ct_checked_inputs(c, arguments);
    ct_resting_nodes(in, &out);
    if (!settles) memcpy(c->found, &c->start[START_T_HOT_START], sizeof c->found);
    c->step_failed = 0;
    c->running = ct_switch_distance(c, 0, c->found) > 0;
    for (int pass = 0; settles && pass < CT_SETTLING_PASSES; pass++) {
        c->step_failed = stage(c, &c->present, c->running, c->found, CT_SETTLED,
                               CT_WITHIN(c->tolerance), results);
        memcpy(c->found, &results[STAGE_NODE_HOT], sizeof c->found);
    }
    for (int i = 0; i < 3; i++)
        if (!c->is_given[i]) c->nodes[i] = c->found[i];
    if (!settles) c->running = switched(c, 0);
}

void ct_start(Chiller *c) {
    if (c->started) return;
    /* Afresh, so that the run does not depend on what the host tried or read before. */
    memset(&c->present, 0, sizeof c->present);
    settle(c);
    c->started = 1;
}

int ct_present_stage(Chiller *c) {
    if (!c->started) settle(c);
    if (!c->shown.has_x) c->shown = c->present;
    const int flags =
        stage(c, &c->shown, ct_running(c), c->nodes, 0, CT_WITHIN(c->tolerance), c->now);
    if (!c->stepped) memcpy(c->means, c->now, sizeof c->means);
    return flags | c->step_failed;
}

/* Returns the step's error over its tolerance. */
static double try_step(Chiller *c, double h, double *first, double *second, int *failed) {
    const double share = c->constants[CT_LEAST_LOAD] > 0 ? WITH_THERMOSTAT : 1;
    const double coarse = share * STAGE_TOLERANCE;
    const Tolerance tolerance = {c->tolerance < coarse ? c->tolerance : coarse, coarse};
    double base[3], error = 0;
    *failed = stage(c, &c->present, c->running, c->nodes, GAMMA * h, tolerance, first);
    for (int i = 0; i < 3; i++)
        base[i] = c->nodes[i] + (1 - GAMMA) / GAMMA * (first[STAGE_NODE_HOT + i] - c->nodes[i]);
    *failed |= stage(c, &c->present, c->running, base, GAMMA * h, tolerance, second);
    for (int i = 0; i < 3; i++) {
        const double early = first[STAGE_NODE_HOT + i] - c->nodes[i];
        const double late = second[STAGE_NODE_HOT + i] - base[i];
        const double damped = fabs(late - early) / (1 + GAMMA * h * second[STAGE_STIFFNESS_HOT + i]);
        if (damped > error) error = damped;
    }
    return error / (share * TOLERANCE);
}

void ct_integrate(Chiller *c, double seconds) {
    double first[STAGE_RESULTS], second[STAGE_RESULTS], means[CT_FLOWS] = {0}, left = seconds;
    if (!(seconds > 0) || !CT_FINITE(seconds)) return;
    ct_start(c);
    if (!c->stepped) c->next_step = seconds;
    c->stepped = 1;
    c->step_failed = 0;
    const double most_steps = STEPS_AT_LEAST + STEPS_A_SECOND * seconds;
    for (int steps = 1, failures = 0; left > 0; steps++) {
        const int last_resort =
            steps > most_steps || steps > STEPS_AT_MOST || failures > MOST_FAILURES;
        const double h = last_resort || left <= c->next_step ? left
                         : left < 2 * c->next_step           ? left / 2
                                                             : c->next_step;
        int failed;
        c->running = switched(c, c->running);
        const double error = try_step(c, h, first, second, &failed);
        failures += failed != 0;
        const double past = ct_switch_distance(c, c->running, &second[STAGE_NODE_HOT]);
        if (h > SHORTEST_STEP && !last_resort) {
            if (error > 1 || (failed && h > 1)) {
                c->next_step = h * (failed || error > 25 ? 0.16 : 0.8 / sqrt(error));
                continue;
            }
            if (past > SWITCH_TOLERANCE) {
                const double before = ct_switch_distance(c, c->running, c->nodes);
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
