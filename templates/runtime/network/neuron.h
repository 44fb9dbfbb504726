/* A neuron's activation f over the stretch from c - reach to c + reach, as a parabola in the
 * distance t from c:   f(c + t)  is within `miss` of   level + slope t + bend t^2. */
#ifndef AE_NEURON_H
#define AE_NEURON_H

#include "../elementary/exponential.h"
#include "layout.h"

typedef struct {
    double level, slope, bend, miss;
} ae_relaxed;

static inline double ae_lesser(double a, double b) {
    return a < b ? a : b;
}

static inline double ae_greater(double a, double b) {
    return a > b ? a : b;
}

static inline double ae_ramp_at(const ae_layer *layer, double x) {
    return ae_lesser(ae_greater(x, layer->lo), layer->hi) + layer->leak * ae_lesser(x, 0.0);
}

/* The chord. What it leaves is piecewise linear, so its extremes are at the ends and the knots.
 * Each of those values, and the level, takes under eight roundings of no more than `size`. */
static inline ae_relaxed ae_relax_ramp(const ae_layer *layer, double c, double reach) {
    const double from = c - reach, to = c + reach;
    ae_relaxed own = {c, 1.0, 0.0, 0.0};
    if (from >= layer->lo && to <= layer->hi) return own;
    if (to <= layer->lo || from >= layer->hi) {
        own.slope = to <= layer->lo ? layer->leak : 0.0;
        own.level = ae_ramp_at(layer, c);
        own.miss = AE_EPS * fabs(own.slope * c);
        return own;
    }
    const double first = ae_ramp_at(layer, from), last = ae_ramp_at(layer, to);
    const double points[3] = {ae_greater(layer->lo, from), ae_lesser(layer->hi, to), to};
    own.slope = (last - first) / (to - from);
    double least = first - own.slope * (from - c), most = least;
    for (int k = 0; k < 3; k++) {
        const double left = ae_ramp_at(layer, points[k]) - own.slope * (points[k] - c);
        least = ae_lesser(left, least);
        most = ae_greater(left, most);
    }
    const double size = (1.0 + fabs(layer->leak) + fabs(own.slope)) * (fabs(c) + reach);
    own.level = 0.5 * least + 0.5 * most;
    own.miss = 0.5 * most - 0.5 * least + 8.0 * AE_EPS * size;
    return own;
}

/* Within 2^-50 of tanh x. */
static inline double ae_tanh_near(double x) {
    return ae_tanh_at(x).lo;
}

/* At least tanh x - slope x on [from, to], but for rounding. That is convex below zero. Above, it
 * lies under any of its tangents, and the one at `touch` is level. */
static inline double ae_tanh_over_line(double from, double at_from, double to, double at_to,
                                       double slope, double touch) {
    const double ends = ae_greater(at_from - slope * from, at_to - slope * to);
    if (to <= 0.0) return ends;
    const double start = ae_greater(from, 0.0), x = ae_lesser(ae_greater(touch, start), to);
    const double value = ae_tanh_near(x), tilt = 1.0 - value * value - slope;
    return ae_greater(ends, value - slope * x + tilt * ((tilt > 0.0 ? to : start) - x));
}

/* A value of tanh is off by 2^-50, a tilt by 2^-48 over at most twice the reach, and the other
 * roundings are a few of 2^-53 of 1, or of the slope times an argument. */
static inline ae_relaxed ae_tanh_chord(double c, double reach) {
    const double from = c - reach, to = c + reach;
    const double first = ae_tanh_near(from), last = ae_tanh_near(to);
    const double slope = ae_lesser(ae_greater((last - first) / (to - from), 0x1p-60), 1.0);
    const double touch = ae_log_at((1.0 + sqrt(1.0 - slope)) / sqrt(slope)).lo;
    const double most = ae_tanh_over_line(from, first, to, last, slope, touch);
    const double least = -ae_tanh_over_line(-to, -last, -from, -first, slope, touch);
    const double rounding = 0x1p-46 * (1.0 + reach + slope * fabs(c));
    const ae_relaxed own = {0.5 * least + 0.5 * most + slope * c, slope, 0.0,
                            0.5 * most - 0.5 * least + rounding};
    return own;
}

/* The series, for a reach of at most 1. With T = tanh and S = 1 - T^2, its coefficients are T, S,
 * -T S and S (T^2 - 1/3), and each is off by under 2^-47. The cube t^3 is 3/4 reach^2 t, give or
 * take reach^3 / 4. The next coefficient is S T (2 - 3 T^2) / 3 somewhere on the stretch: at most
 * S / 3, 2 S |T| / 3 and 0.171. There S grows by at most exp(2 reach), which is under `growth`. */
static inline ae_relaxed ae_tanh_parabola(double c, double reach) {
    const double value = ae_tanh_near(c), slope = 1.0 - value * value, square = reach * reach;
    const double cubic = slope * (value * value - 1.0 / 3.0);
    const double growth = 1.0 + 2.0 * reach + 4.4 * square;
    const double steepest = ae_lesser((slope + 0x1p-47) * growth, 1.0);
    const double quartic = ae_lesser(0.334, 0.667 * (fabs(value) + reach + 0x1p-47)) * steepest;
    const double tail = 0.25 * fabs(cubic) + ae_lesser(quartic, 0.171) * reach;
    const ae_relaxed own = {value, slope + 0.75 * cubic * square, -value * slope,
                            tail * square * reach + 0x1p-48 + 0x1p-44 * reach};
    return own;
}

/* The sigmoid is (1 + tanh(x / 2)) / 2. Halving is exact but for underflow, and the sum is rounded
 * once. A bend is kept only if its gain outweighs some of the error that it makes later. */
static inline ae_relaxed ae_relax_squash(int kind, double c, double reach) {
    const double scale = kind == AE_SIGMOID ? 0.5 : 1.0, x = scale * c, half = scale * reach;
    ae_relaxed own = half <= 1.0 ? ae_tanh_parabola(x, half) : ae_tanh_chord(x, half);
    if (half > 0.6 && half <= 1.0) {
        const ae_relaxed chord = ae_tanh_chord(x, half);
        if (chord.miss < own.miss + 0.25 * fabs(own.bend) * half * half) own = chord;
    }
    const ae_relaxed scaled = {1.0 - scale + scale * own.level, scale * scale * own.slope,
                               scale * scale * scale * own.bend, scale * own.miss + AE_EPS};
    return scaled;
}

/* Of the layer's neuron j. The reach must have room for the rounding of c - reach and c + reach,
 * and the caller adds to the miss for its own rounding and for underflow. */
static inline ae_relaxed ae_relax(const ae_layer *layer, long j, double c, double reach) {
    if (layer->kind == AE_RAMP) return ae_relax_ramp(layer, c, reach);
    if (layer->kind != AE_DIVISION) return ae_relax_squash(layer->kind, c, reach);
    const double divisor = (double)layer->divisor[j]; /* each quotient is rounded once */
    const ae_relaxed own = {c / divisor, 1.0 / divisor, 0.0,
                            AE_EPS * (fabs(c) + reach) / fabs(divisor)};
    return own;
}

#endif
