/* Broyden's method, which keeps its inverse Jacobian from solve to solve. When that stops
   converging it takes a new Jacobian; then it starts from the model's guess; then it searches for
   the valve; then it walks over from the nominal point. The Jacobian is by differences, because
   generated derivatives would take several times as long to compile, and are seldom needed. */
#include "newton.h"

#include <math.h>
#include <string.h>

#define N CT_MOST_UNKNOWNS
#ifdef __GNUC__ /* with the size known, the compiler unrolls the inner loops */
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static
#endif
#if CT_DYNAMIC
enum { MOST_PREPARED = STAGE_PREPARED + STEADY_PREPARED, MOST_ARGUMENTS = STAGE_ARGUMENTS };
#else
enum { MOST_PREPARED = STEADY_PREPARED, MOST_ARGUMENTS = STEADY_ARGUMENTS };
#endif

/* K of residual that will do, where rounding keeps a finer tolerance out of reach. */
static const double ACCEPTABLE = 1e-6;
static const double SHARE_LEFT = 1e-2; /* of the first residual, for the coarse tolerance to do */

/* One solve. */
typedef struct {
    const System *system;
    double prepared[MOST_PREPARED], *results;
    Tolerance tolerance;
    const double *pinned_valve; /* NULL, except while the solver searches for the valve */
} Task;

static void call(Generated *function, const double *a, const double *b, double *y, double *z) {
    const double *in[2] = {a, b};
    double *out[2] = {y, z};
    function(in, out);
}

/* The sum of the squared residuals; NaN passes through. */
INLINE double evaluate(const int n, const Task *t, const double *x, double *r) {
    double sum = 0;
    call(t->system->equations, x, t->prepared, r, t->results);
    if (t->pinned_valve) r[CT_VALVE] = x[CT_VALVE] - *t->pinned_valve;
    for (int i = 0; i < n; i++) sum += r[i] * r[i];
    return sum;
}

static double bounded(const System *s, int i, double value) {
    return value > s->upper[i] ? s->upper[i] : value > s->lower[i] ? value : s->lower[i];
}

int ct_eliminate(int n, int columns, double a[][2 * N]) {
    for (int j = 0; j < n; j++) { /* Gauss-Jordan with row pivoting */
        int pivot = j;
        for (int i = j + 1; i < n; i++)
            if (fabs(a[i][j]) > fabs(a[pivot][j])) pivot = i;
        if (!(fabs(a[pivot][j]) > 1e-12)) return 0;
        const double scale = 1 / a[pivot][j];
        for (int k = j; k < columns; k++) {
            const double swapped = a[pivot][k] * scale;
            a[pivot][k] = a[j][k];
            a[j][k] = swapped;
        }
        for (int i = 0; i < n; i++) {
            const double factor = i == j ? 0 : a[i][j];
            for (int k = j; k < columns; k++) a[i][k] -= factor * a[j][k];
        }
    }
    return 1;
}

static int invert_jacobian(const Task *t, Memory *m, const double *r) {
    const int n = t->system->unknowns;
    double a[N][2 * N], moved[N];
    for (int j = 0; j < n; j++) {
        const double x = m->x[j], dx = 1e-6 * t->system->step[j];
        m->x[j] = x - dx;
        evaluate(n, t, m->x, moved);
        m->x[j] = x;
        for (int i = 0; i < n; i++) {
            a[i][j] = (r[i] - moved[i]) / dx;
            a[i][n + j] = i == j;
        }
    }
    if (!ct_eliminate(n, 2 * n, a)) return 0;
    for (int i = 0; i < n; i++) memcpy(m->inverse[i], &a[i][n], (size_t)n * sizeof(double));
    return 1;
}

INLINE void update_inverse(const int n, const System *s, Memory *m, const double *x,
                           const double *r_old, const double *r_new) {
    double miss[N], row[N] = {0}, product = 0;
    for (int i = 0; i < n; i++) {
        const double dx = x[i] - m->x[i], weight = dx / (s->step[i] * s->step[i]);
        double predicted = 0;
        for (int j = 0; j < n; j++) {
            predicted += m->inverse[i][j] * (r_new[j] - r_old[j]);
            row[j] += weight * m->inverse[i][j];
        }
        miss[i] = dx - predicted;
        product += weight * predicted;
    }
    if (!(product > 1e-60)) return;
    for (int i = 0; i < n; i++) {
        const double factor = miss[i] / product;
        for (int j = 0; j < n; j++) m->inverse[i][j] += factor * row[j];
    }
}

INLINE void newton_step(const int n, const Memory *m, const double *r, double *dx) {
    for (int i = 0; i < n; i++) {
        dx[i] = 0;
        for (int j = 0; j < n; j++) dx[i] -= m->inverse[i][j] * r[j];
    }
}

INLINE int iterate_on(const int n, const Task *t, Memory *m, int iterations) {
    const System *s = t->system;
    const double fine = t->tolerance.fine * t->tolerance.fine;
    const double coarse = t->tolerance.coarse * t->tolerance.coarse;
    const double acceptable = coarse > ACCEPTABLE * ACCEPTABLE ? coarse : ACCEPTABLE * ACCEPTABLE;
    double r[N], r_new[N], x[N], dx[N];
    double error = evaluate(n, t, m->x, r);
    const double left = SHARE_LEFT * SHARE_LEFT * error;
    const double tolerance = !(left < coarse) ? coarse : left > fine ? left : fine;
    while (!(error < tolerance)) {
        const int fresh = !m->has_inverse;
        if (iterations-- == 0 || !CT_FINITE(error) || (fresh && !invert_jacobian(t, m, r)))
            return error < acceptable && evaluate(n, t, m->x, r) < acceptable;

        double length = 1, error_new;
        newton_step(n, m, r, dx);
        for (int i = 0; i < n; i++)
            if (length * fabs(dx[i]) > s->step[i]) length = s->step[i] / fabs(dx[i]);
        /* A step across a kink may rise at any length, so after two cuts it is taken anyway. */
        for (int cuts = fresh ? 2 : 0;; length *= 0.4) {
            for (int i = 0; i < n; i++) x[i] = bounded(s, i, m->x[i] + length * dx[i]);
            error_new = evaluate(n, t, x, r_new);
            if (error_new < error || cuts-- == 0) break;
        }
        if (fresh && error < acceptable && !(error_new < 0.5 * error)) iterations = 0;
        m->has_inverse = error_new < 0.05 * error;
        if (m->has_inverse && error_new >= tolerance) update_inverse(n, s, m, x, r, r_new);
        if (error_new < error || (fresh && !(error < acceptable))) {
            memcpy(m->x, x, (size_t)n * sizeof *x);
            memcpy(r, r_new, (size_t)n * sizeof *r);
            error = error_new;
        }
    }
    if (m->has_inverse) { /* one more step is free, and helps the next solve's start */
        newton_step(n, m, r, dx);
        for (int i = 0; i < n; i++) m->x[i] = bounded(s, i, m->x[i] + dx[i]);
    }
    return 1;
}

static int iterate(const Task *t, Memory *m, int iterations) {
    if (t->system->unknowns == N) return iterate_on(N, t, m, iterations);
    return iterate_on(STEADY_UNKNOWNS, t, m, iterations);
}

/* Starts where the last solutions point, as far as that has been paying. */
static int iterate_onwards(const Task *t, Memory *m) {
    const System *s = t->system;
    double last[N], misses[3] = {0};
    for (int i = 0; i < s->unknowns; i++) {
        const double ahead = (m->order > 0) * m->change[0][i] + (m->order > 1) * m->change[1][i];
        last[i] = m->x[i];
        m->x[i] = bounded(s, i, last[i] + ahead);
    }
    if (!iterate(t, m, 24)) return 0;
    for (int i = 0; i < s->unknowns; i++) {
        const double first = m->x[i] - last[i], second = first - m->change[0][i];
        misses[0] += fabs(first);
        misses[1] += fabs(second);
        misses[2] += fabs(second - m->change[1][i]);
        m->change[0][i] = first;
        m->change[1][i] = second;
    }
    m->order = misses[1] < 0.3 * misses[0] ? 1 + (misses[2] < misses[1]) : 0;
    return 1;
}

static void start_from_guess(const System *s, Memory *m, const double *arguments,
                             const double *constants) {
    call(s->guess, arguments, constants, m->x, 0);
    for (int i = 0; i < s->unknowns; i++) m->x[i] = bounded(s, i, m->x[i]);
    m->has_inverse = m->order = 0;
}

/* Bisects on the valve, whose residual falls as it opens. This gets past the places where
   capacity hardly depends on the valve, which mislead Newton's method. */
static int search_valve(Task *t, Memory *m) {
    double shut = t->system->lower[CT_VALVE], open = m->x[CT_VALVE], valve = open, r[N];
    for (int halvings = 0; halvings < 40; halvings++) {
        t->pinned_valve = &valve;
        const int is_solved = iterate(t, m, 50);
        t->pinned_valve = NULL;
        if (!is_solved) return 0;
        Memory trial = *m;
        trial.has_inverse = 0;
        if (iterate(t, &trial, 8)) {
            *m = trial;
            return 1;
        }
        evaluate(t->system->unknowns, t, m->x, r);
        *(r[CT_VALVE] > 0 ? &shut : &open) = valve;
        valve = (shut + open) / 2;
    }
    return 0;
}

static int walk_from_anchor(Task *t, Memory *m, const double *arguments, const double *constants) {
    const System *s = t->system;
    double anchor[MOST_ARGUMENTS], between[MOST_ARGUMENTS], done = 0, stride = 0.25;
    call(s->anchor, constants, 0, anchor, 0);
    call(s->prepare, anchor, constants, t->prepared, 0);
    start_from_guess(s, m, anchor, constants);
    if (!iterate(t, m, 100)) return 0;
    for (int attempts = 0; done < 1; attempts++) {
        const double next = done + stride < 1 ? done + stride : 1;
        Memory trial = *m;
        if (attempts == 200 || stride < 1e-9) return 0;
        for (int i = 0; i < s->arguments; i++)
            between[i] = (1 - next) * anchor[i] + next * arguments[i];
        call(s->prepare, between, constants, t->prepared, 0);
        if (iterate(t, &trial, 25)) {
            *m = trial;
            done = next;
            stride *= 2;
        } else {
            stride *= 0.3;
        }
    }
    return 1;
}

int ct_solve(const System *s, Memory *m, const double *arguments, const double *constants,
             Tolerance tolerance, double *results, int persistent) {
    Task task;
    double sum = 0, r[N];
    task.system = s;
    task.tolerance = tolerance;
    task.results = results;
    task.pinned_valve = NULL;
    call(s->prepare, arguments, constants, task.prepared, 0);
    if ((m->is_idle = task.prepared[0] == 0)) { /* the machine is idle, whatever the unknowns */
        evaluate(s->unknowns, &task, m->x, r);
    } else if (!(task.prepared[0] == 1 && m->has_x && iterate_onwards(&task, m))) {
        start_from_guess(s, m, arguments, constants);
        m->has_x = iterate(&task, m, 44);
        if (!m->has_x && persistent) {
            start_from_guess(s, m, arguments, constants);
            task.tolerance = CT_WITHIN(tolerance.coarse > ACCEPTABLE ? tolerance.coarse : ACCEPTABLE);
            m->has_x = search_valve(&task, m) || walk_from_anchor(&task, m, arguments, constants);
            task.tolerance = tolerance;
            m->has_x = m->has_x && iterate(&task, m, 8);
        }
        if (!m->has_x) return 0;
    }
    for (int i = 0; i < s->results; i++) sum += results[i];
    return CT_FINITE(sum);
}
