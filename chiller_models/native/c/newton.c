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

static void call(Generated *function, const double *a, const double *b, double *y, double *z) {
    const double *in[2] = {a, b};
    double *out[2] = {y, z};
    function(in, out, 0, 0, 0);
}

/* The sum of the squared residuals; NaN passes through. */
static double evaluate(const System *s, const double *x, const double *prepared, double *r,
                       double *results) {
    double sum = 0;
    call(s->equations, x, prepared, r, results);
    if (s->pinned_valve) r[CT_VALVE] = x[CT_VALVE] - *s->pinned_valve;
    for (int i = 0; i < s->unknowns; i++) sum += r[i] * r[i];
    return sum;
}

static double bounded(const System *s, int i, double value) {
    return value > s->upper[i] ? s->upper[i] : value > s->lower[i] ? value : s->lower[i];
}

static int invert_jacobian(const System *s, Memory *m, const double *prepared, const double *r,
                           double *scratch) {
    const int n = s->unknowns;
    double a[N][2 * N], moved[N];
    for (int j = 0; j < n; j++) {
        const double x = m->x[j], dx = 1e-6 * s->step[j];
        m->x[j] = x - dx;
        evaluate(s, m->x, prepared, moved, scratch);
        m->x[j] = x;
        for (int i = 0; i < n; i++) {
            a[i][j] = (r[i] - moved[i]) / dx;
            a[i][n + j] = i == j;
        }
    }
    for (int j = 0; j < n; j++) { /* Gauss-Jordan with row pivoting */
        int pivot = j;
        for (int i = j + 1; i < n; i++)
            if (fabs(a[i][j]) > fabs(a[pivot][j])) pivot = i;
        if (!(fabs(a[pivot][j]) > 1e-12)) return 0;
        const double scale = 1 / a[pivot][j];
        for (int k = j; k < 2 * n; k++) {
            const double swapped = a[pivot][k] * scale;
            a[pivot][k] = a[j][k];
            a[j][k] = swapped;
        }
        for (int i = 0; i < n; i++) {
            const double factor = i == j ? 0 : a[i][j];
            for (int k = j; k < 2 * n; k++) a[i][k] -= factor * a[j][k];
        }
    }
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

INLINE int iterate_on(const int n, const System *s, Memory *m, const double *prepared,
                      double *results, int iterations) {
    const double tolerance = s->tolerance * s->tolerance;
    double r[N], r_new[N], x[N], dx[N];
    double error = evaluate(s, m->x, prepared, r, results);
    while (!(error < tolerance)) {
        const int fresh = !m->has_inverse;
        if (iterations-- == 0 || !isfinite(error)) return 0;
        if (fresh && !invert_jacobian(s, m, prepared, r, results)) return 0;

        double length = 1, error_new;
        for (int i = 0; i < n; i++) {
            dx[i] = 0;
            for (int j = 0; j < n; j++) dx[i] -= m->inverse[i][j] * r[j];
            if (length * fabs(dx[i]) > s->step[i]) length = s->step[i] / fabs(dx[i]);
        }
        /* A step across a kink may rise at any length, so after two cuts it is taken anyway. */
        for (int cuts = fresh ? 2 : 0;; length *= 0.4) {
            for (int i = 0; i < n; i++) x[i] = bounded(s, i, m->x[i] + length * dx[i]);
            error_new = evaluate(s, x, prepared, r_new, results);
            if (error_new < error || cuts-- == 0) break;
        }
        m->has_inverse = error_new < 0.05 * error;
        if (m->has_inverse && error_new >= tolerance) update_inverse(n, s, m, x, r, r_new);
        if (fresh || error_new < error) {
            memcpy(m->x, x, (size_t)n * sizeof *x);
            memcpy(r, r_new, (size_t)n * sizeof *r);
            error = error_new;
        }
    }
    return 1;
}

static int iterate(const System *s, Memory *m, const double *prepared, double *results,
                   int iterations) {
    if (s->unknowns == N) return iterate_on(N, s, m, prepared, results, iterations);
    return iterate_on(STEADY_UNKNOWNS, s, m, prepared, results, iterations);
}

static void start_from_guess(const System *s, Memory *m, const double *arguments,
                             const double *constants) {
    call(s->guess, arguments, constants, m->x, 0);
    for (int i = 0; i < s->unknowns; i++) m->x[i] = bounded(s, i, m->x[i]);
    m->has_inverse = 0;
}

/* Bisects on the valve, whose residual falls as it opens. This gets past the places where
   capacity hardly depends on the valve, which mislead Newton's method. */
static int search_valve(const System *s, Memory *m, const double *prepared, double *results) {
    double shut = s->lower[CT_VALVE], open = m->x[CT_VALVE], valve = open, r[N];
    System pinned = *s;
    pinned.pinned_valve = &valve;
    for (int halvings = 0; halvings < 40; halvings++) {
        if (!iterate(&pinned, m, prepared, results, 50)) return 0;
        Memory trial = *m;
        trial.has_inverse = 0;
        if (iterate(s, &trial, prepared, results, 8)) {
            *m = trial;
            return 1;
        }
        evaluate(s, m->x, prepared, r, results);
        *(r[CT_VALVE] > 0 ? &shut : &open) = valve;
        valve = (shut + open) / 2;
    }
    return 0;
}

static int walk_from_anchor(const System *s, Memory *m, const double *arguments,
                            const double *constants, double *results) {
    double anchor[MOST_ARGUMENTS], between[MOST_ARGUMENTS], prepared[MOST_PREPARED];
    double done = 0, stride = 0.25;
    call(s->anchor, constants, 0, anchor, 0);
    call(s->prepare, anchor, constants, prepared, 0);
    start_from_guess(s, m, anchor, constants);
    if (!iterate(s, m, prepared, results, 100)) return 0;
    for (int attempts = 0; done < 1; attempts++) {
        const double next = done + stride < 1 ? done + stride : 1;
        Memory trial = *m;
        if (attempts == 200 || stride < 1e-9) return 0;
        for (int i = 0; i < s->arguments; i++)
            between[i] = (1 - next) * anchor[i] + next * arguments[i];
        call(s->prepare, between, constants, prepared, 0);
        if (iterate(s, &trial, prepared, results, 25)) {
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
             double *results, int persistent) {
    double prepared[MOST_PREPARED], sum = 0;
    call(s->prepare, arguments, constants, prepared, 0);
    if (prepared[0] == 0) { /* the machine is idle, whatever the unknowns */
        double r[N];
        evaluate(s, m->x, prepared, r, results);
    } else if (!(prepared[0] == 1 && m->has_x && iterate(s, m, prepared, results, 20))) {
        start_from_guess(s, m, arguments, constants);
        m->has_x = iterate(s, m, prepared, results, 40);
        if (!m->has_x && persistent) {
            start_from_guess(s, m, arguments, constants);
            m->has_x = search_valve(s, m, prepared, results) ||
                       walk_from_anchor(s, m, arguments, constants, results);
        }
        if (!m->has_x) return 0;
    }
    for (int i = 0; i < s->results; i++) sum += results[i];
    return isfinite(sum);
}
