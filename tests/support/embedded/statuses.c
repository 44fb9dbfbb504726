/* Misuses the export m of x' = sqrt(x) - 1/2, y' = y^2, whose monitor is of x <= 5. */

#include "m.h"

#include <assert.h>
#include <fenv.h>
#include <math.h>
#include <string.h>

static m_workspace work, other;
static m_scratch scratch;
static m_bounds bounds, before;
static m_cause cause;
static m_interval image[M_OUTPUTS], jacobian[1][M_OUTPUTS][M_INPUTS];
static const m_interval good[] = {{4, 4.5}, {0, 0.5}};
static long last_safe;

static void all_refuse(const m_interval *box, m_status status) {
    last_safe = 7;
    before = bounds;
    assert(m_init(&work, box, &bounds, NULL) == status);
    assert(m_step(&work, &bounds, NULL) == M_NOT_STARTED);
    assert(!memcmp(&before, &bounds, sizeof bounds));
    assert(m_monitor(&work, box, 0, &last_safe) == status && last_safe == -1);
    assert(m_f(&scratch, box, image) == status);
    assert(m_jacobian(&scratch, box, 1, jacobian) == status);
    assert(m_remainder(&scratch, box, 1, image) == status);
}

static void bad_boxes(void) {
    const m_interval bad[] = {{NAN, 1}, {0, NAN}, {1, 0}, {-INFINITY, 0}, {0, INFINITY}};
    for (int k = 0; k < 5 * M_INPUTS; k++) {
        m_interval box[M_INPUTS];
        memcpy(box, good, sizeof box);
        box[k / 5] = bad[k % 5];
        assert(m_init(&work, good, &bounds, NULL) == M_OK);
        all_refuse(box, M_BAD_ARGUMENT);
    }
}

static void bad_pointers_and_counts(void) {
    assert(m_init(NULL, good, &bounds, NULL) == M_BAD_ARGUMENT);
    assert(m_step(NULL, &bounds, NULL) == M_BAD_ARGUMENT);
    assert(m_monitor(NULL, good, 1, NULL) == M_BAD_ARGUMENT);
    assert(m_monitor(&work, good, -1, NULL) == M_BAD_ARGUMENT);
    assert(m_explain(NULL, &cause) == M_BAD_ARGUMENT && m_explain(&work, NULL) == M_BAD_ARGUMENT);
    assert(m_f(NULL, good, image) == M_BAD_ARGUMENT && m_f(&scratch, good, NULL) == M_BAD_ARGUMENT);
    assert(m_jacobian(&scratch, good, 0, jacobian) == M_BAD_ARGUMENT);
    assert(m_remainder(&scratch, good, 1000001, image) == M_BAD_ARGUMENT);
}

static void unstarted_and_moved_workspaces(void) {
    assert(m_step(&other, &bounds, NULL) == M_NOT_STARTED);
    assert(m_init(&work, good, NULL, NULL) == M_OK);
    other = work;
    assert(m_step(&other, &bounds, NULL) == M_NOT_STARTED);
    assert(m_explain(&other, &cause) == M_NOT_STARTED);
    assert(m_step(&work, NULL, NULL) == M_OK && m_explain(&work, &cause) == M_OK);
}

static void other_rounding_modes(void) {
    const int modes[] = {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
    assert(m_init(&other, good, NULL, NULL) == M_OK);
    for (int k = 0; k < 3; k++) {
        fesetround(modes[k]);
        all_refuse(good, M_BAD_ARITHMETIC);
        assert(m_step(&other, &bounds, NULL) == M_BAD_ARITHMETIC && fegetround() == modes[k]);
    }
    fesetround(FE_TONEAREST);
    assert(m_step(&other, &bounds, NULL) == M_OK && fabs(bounds.outer[0].lo - 1.5) < 0.01);
}

/* Returns how many steps were certified. */
static int run_until(const m_interval *box, m_status stop) {
    int steps = 0;
    assert(m_init(&work, box, &bounds, NULL) == M_OK);
    for (before = bounds; steps < 100 && m_step(&work, &bounds, NULL) == M_OK; steps++) {
        before = bounds;
    }
    assert(m_step(&work, &bounds, NULL) == stop && !memcmp(&before, &bounds, sizeof bounds));
    assert(m_monitor(&work, box, steps, &last_safe) == M_OK && last_safe == steps);
    assert(m_monitor(&work, box, steps + 1, &last_safe) == stop && last_safe == steps);
    assert(m_explain(&work, &cause) == stop);
    return steps;
}

static void stopped_runs(void) {
    const m_interval growing[] = {{4, 4.5}, {1e100, 2e100}}, negative[] = {{-1, 1}, {0, 0}};
    /* From 4, x takes the values 1.5, 0.72, 0.35, 0.093 and -0.19. */
    assert(run_until(good, M_DOMAIN) == 5 && cause.index == 0 && cause.range.lo < -0.19);
    assert(run_until(growing, M_DIVERGED) == 0 && cause.index == 1 && cause.range.hi >= 4e200);
    assert(m_f(&scratch, negative, image) == M_DOMAIN);
    assert(m_jacobian(&scratch, negative, 1, jacobian) == M_DOMAIN);
    assert(m_remainder(&scratch, negative, 1, image) == M_DOMAIN);
}

int main(void) {
    bad_boxes();
    bad_pointers_and_counts();
    unstarted_and_moved_workspaces();
    other_rounding_modes();
    stopped_runs();
    return 0;
}
