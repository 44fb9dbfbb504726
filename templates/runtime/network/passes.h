/* One network on one set of inputs, in plain doubles.
 *
 * The inputs are a centre plus a distance d, which lies in a zonotope. A pass forward finds how far
 * each neuron's argument z reaches from a centre c, and so relaxes it: with u = a . d the part of
 * z - c that is linear, the neuron's value h is, for some middle m,
 *
 *     h - m  =  shift + slope (z - c) + bend u^2 + miss e,
 *
 * where e in [-1, 1] is that neuron's own error symbol. Those are identities, so a pass backward
 * can put them into one another. An output then is linear in d, plus a quadratic form in d, plus a
 * multiple of each symbol. Errors and curvatures of different neurons cancel there as they really
 * do.
 *
 * No sum here has more terms, and no product more roundings, than `gamma` counts. No value is
 * over AE_LARGEST_NEURON, so AE_TINY outweighs any underflow, even times the square of one. */
#ifndef AE_NETWORK_PASSES_H
#define AE_NETWORK_PASSES_H

#include "neuron.h"

#define AE_LARGEST_NEURON 0x1p200
#define AE_NET_GENERATORS (AE_VARIABLES + 2 * AE_NET_INPUTS + 24)
#define AE_BENDS (AE_NET_INPUTS <= 16) /* whether the quadratic form is worth its cost */

/* What is kept of each neuron: these, its slopes a, and its symbol's multiple in each output. */
enum { AE_SHIFT, AE_SLOPE, AE_BEND, AE_MISS, AE_SLOP, AE_FIRST_SLOPE };
#define AE_PER_NEURON (5 + AE_NET_INPUTS + AE_NET_OUTPUTS)
#define AE_PER_WIDEST (2 * AE_NET_COLUMNS + 8)

typedef struct {
    double centre[AE_NET_INPUTS], extent[AE_NET_INPUTS]; /* the latter bounds the generators' sum */
    double generator[AE_NET_GENERATORS][AE_NET_INPUTS];  /* the form's variables come first */
    long count;
} ae_stimulus;

/* One output is level + slope . d + d' bend d + its symbols' multiples, give or take `slop`. */
typedef struct {
    double level, shift, slop; /* the shift is to be added to the level */
    double slope[AE_NET_INPUTS], bend[AE_NET_INPUTS][AE_NET_INPUTS];
} ae_response;

typedef struct {
    const ae_stimulus *stimulus;
    int inputs, layers, columns, is_bent;
    long live, neurons; /* rows in use, and neurons on the tape */
    double gamma, *tape, *rows, *sums, *linear, *pull, *pulled;
    const ae_weight *last; /* layer */
} ae_pass;

/* The doubles that a pass needs. */
static inline size_t ae_network_scratch(const ae_weight *numbers) {
    return AE_PER_NEURON * (size_t)numbers[AE_NET_NEURONS] +
           AE_PER_WIDEST * (size_t)numbers[AE_NET_WIDEST];
}

static inline double ae_pass_bound(const ae_pass *pass, double x) {
    return x * (1.0 + pass->gamma) + AE_TINY;
}

/* For each neuron, the sum over the generators of |a . generator|. */
static inline void ae_pass_reach(ae_pass *pass, const ae_layer *layer) {
    const double *const slopes = pass->sums + 3 * layer->padded;
    const ae_batch zero = {0};
    for (long j = 0; j < layer->padded; j += AE_BATCH) {
        ae_batch reach = zero;
        for (long g = 0; g < pass->stimulus->count; g++) {
            ae_batch dot = zero;
            for (int i = 0; i < pass->inputs; i++)
                dot = AE_BATCH_MUL_ADD(*(const ae_batch *)(slopes + i * layer->padded + j),
                                       pass->stimulus->generator[g][i], dot);
            reach += AE_BATCH_ABS(dot);
        }
        *(ae_batch *)(pass->linear + j) = reach;
    }
}

/* Relaxes the neuron j, and writes its row: its value is the first column, plus the next ones times
 * d, plus the later ones times the symbols of some earlier neurons, give or take its lump. Its size
 * bounds the sum of all those parts' sizes. `given` columns have passed through the matrix.
 * Returns whether the neuron is moderate.
 *
 * The slop is what the products with the matrix lose, forward or backward, and what a subnormal
 * weight does if it is read as zero. */
static inline int ae_pass_neuron(ae_pass *pass, const ae_layer *layer, long j, int given,
                                 int ahead) {
    const double *const sum = pass->sums + j, *const column = sum + 2 * layer->padded;
    const double gamma = pass->gamma, bias = (double)layer->bias[j], c = column[0] + bias;
    const double slop = gamma * (sum[layer->padded] + fabs(bias)) + AE_TINY;
    double *const kept = pass->tape + (pass->neurons + j) * AE_PER_NEURON;
    double boxed = 0.0, shared = 0.0;
    for (int i = 0; i < pass->inputs; i++) {
        kept[AE_FIRST_SLOPE + i] = column[(1 + i) * layer->padded];
        boxed += fabs(kept[AE_FIRST_SLOPE + i]) * pass->stimulus->extent[i];
    }
    for (int k = 1 + pass->inputs; k < given; k++) shared += fabs(column[k * layer->padded]);
    const double linear = ae_pass_bound(pass, pass->linear[j] + gamma * boxed);
    const double lump = ae_pass_bound(pass, sum[0] + slop),
                 side = ae_pass_bound(pass, lump + shared);
    const double reach = ae_pass_bound(pass, linear + side + AE_EPS * fabs(c));
    if (!(fabs(c) + reach + boxed <= AE_LARGEST_NEURON)) return 0;
    kept[AE_SLOP] = slop;
    kept[AE_SHIFT] = c;
    if (!ahead) return 1;
    const ae_relaxed own = ae_relax(layer, j, c, reach);
    /* (z - c)^2 is u^2 + 2 u w + w^2, where w is the side. And u^2 is half its bound, give or take.
     */
    const double sag = 0.5 * own.bend * linear * linear, middle = own.level + sag;
    const double moved = fabs(own.slope) * (boxed + side);
    const double rounding =
        gamma * (fabs(middle) + moved + fabs(own.bend) * (boxed * boxed + linear * linear));
    const double miss =
        ae_pass_bound(pass, own.miss + fabs(own.bend) * side * (2.0 * linear + side) + rounding);
    /* No divisor, leak or end is so small that these could be zero by underflow. */
    const int is_zero = own.level == 0.0 && own.slope == 0.0 && own.miss == 0.0;
    kept[AE_SHIFT] = AE_BENDS ? -sag : 0.0;
    kept[AE_SLOPE] = own.slope;
    kept[AE_BEND] = AE_BENDS ? own.bend : 0.0;
    kept[AE_MISS] = is_zero ? 0.0 : AE_BENDS ? miss : ae_pass_bound(pass, miss + fabs(sag));
    pass->is_bent |= kept[AE_BEND] != 0.0;
    if (is_zero) return 1;
    double *const row = pass->rows + pass->live++ * AE_ROW;
    /* To the next activation a symbol is no better than a lump. */
    const int may_part = layer->curves_ahead > 1;
    const int is_apart = may_part && pass->columns < AE_NET_COLUMNS &&
                         own.miss > 0x1p-7 * reach * fabs(own.slope) + 0x1p-30 * fabs(middle);
    row[AE_WHICH] = (double)j;
    row[AE_LUMP] = ae_pass_bound(pass, fabs(own.slope) * lump + fabs(sag) + rounding +
                                           (is_apart ? 0.0 : miss));
    row[AE_SIZE] = ae_pass_bound(pass, fabs(middle) + moved + fabs(sag) + miss + rounding);
    row[AE_FIRST_COLUMN] = middle;
    for (int k = 1; k < given; k++)
        row[AE_FIRST_COLUMN + k] = own.slope * column[k * layer->padded];
    for (int k = given;
         k < (may_part ? AE_NET_COLUMNS : given + AE_NET_GROUP - 1) && k < AE_NET_COLUMNS; k++)
        row[AE_FIRST_COLUMN + k] = 0.0;
    if (is_apart) row[AE_FIRST_COLUMN + pass->columns++] = miss;
    return row[AE_SIZE] <= AE_LARGEST_NEURON;
}

/* Returns whether every neuron is moderate. If not, nothing is known of the outputs. */
AE_ROUTINE int ae_pass_forward(ae_pass *pass, const ae_weight *numbers, int number, double *scratch,
                               const ae_stimulus *stimulus) {
    const ae_weight *heading = numbers + (long)numbers[AE_NET_PLACES + number];
    const long widest = (long)numbers[AE_NET_WIDEST], neurons = (long)numbers[AE_NET_NEURONS];
    pass->stimulus = stimulus;
    pass->layers = (int)*heading++;
    pass->inputs = (int)ae_layer_at(pass->last = heading).inputs;
    pass->gamma = AE_EPS * (double)(neurons + widest + 4 * AE_NET_GENERATORS + AE_NET_COLUMNS);
    pass->sums = scratch;
    pass->linear = pass->sums + (2 + AE_NET_COLUMNS) * widest;
    pass->pull = pass->linear + widest;
    pass->pulled = pass->pull + widest;
    pass->rows = pass->pulled + widest;
    pass->tape = pass->rows + AE_ROW * widest;
    pass->columns = 1 + pass->inputs;
    pass->live = pass->inputs;
    pass->neurons = pass->is_bent = 0;
    memset(pass->rows, 0, (size_t)pass->inputs * AE_ROW * sizeof(double));
    for (int i = 0; i < pass->inputs; i++) {
        double *const row = pass->rows + i * AE_ROW;
        row[AE_WHICH] = i;
        row[AE_SIZE] = ae_pass_bound(pass, fabs(stimulus->centre[i]) + stimulus->extent[i]);
        row[AE_FIRST_COLUMN] = stimulus->centre[i];
        row[AE_FIRST_COLUMN + 1 + i] = 1.0;
        if (!(row[AE_SIZE] <= AE_LARGEST_NEURON)) return 0;
    }
    for (int ahead = pass->layers - 1; ahead >= 0; ahead--) {
        const ae_layer layer = ae_layer_at(pass->last = heading);
        const int given = ahead ? pass->columns : 1 + pass->inputs;
        ae_layer_forward(pass->sums, &layer, pass->rows, pass->live, given);
        ae_pass_reach(pass, &layer);
        pass->live = 0;
        for (long j = 0; j < layer.outputs; j++) {
            if (!ae_pass_neuron(pass, &layer, j, given, ahead)) return 0;
        }
        pass->neurons += layer.outputs;
        heading = layer.next;
    }
    return 1;
}

/* The multiple of the neuron's symbol in each output. */
static inline double *ae_pass_symbol(const ae_pass *pass, long neuron) {
    return pass->tape + neuron * AE_PER_NEURON + AE_FIRST_SLOPE + AE_NET_INPUTS;
}

/* `pull` is the output's multiple of each z - c of a layer. The roundings of the products with a
 * gain are among those in that neuron's miss. */
AE_ROUTINE void ae_pass_backward(ae_response *response, const ae_pass *pass, int output) {
    ae_layer layer = ae_layer_at(pass->last);
    long first = pass->neurons - layer.outputs;
    double *pull = pass->pull, *pulled = pass->pulled, shift = 0.0;
    const double *const own = pass->tape + (first + output) * AE_PER_NEURON;
    double slop = own[AE_SLOP];
    memset(response, 0, sizeof *response);
    response->level = own[AE_SHIFT];
    for (long j = 0; j < layer.padded; j++) pull[j] = j == output;
    for (int behind = pass->layers - 1; behind > 0; behind--) {
        const ae_layer earlier = ae_layer_at(layer.previous);
        double *const spent = pull;
        first -= earlier.outputs;
        ae_layer_backward(pulled, &layer, pull, pass->sums);
        for (long j = 0; j < earlier.outputs; j++) {
            const double *const kept = pass->tape + (first + j) * AE_PER_NEURON;
            const double gain = pulled[j];
            const double bend = gain * kept[AE_BEND], *const a = kept + AE_FIRST_SLOPE;
            pulled[j] = gain * kept[AE_SLOPE];
            shift += gain * kept[AE_SHIFT];
            slop += fabs(pulled[j]) * kept[AE_SLOP];
            ae_pass_symbol(pass, first + j)[output] = gain * kept[AE_MISS];
            for (int i = 0; bend != 0.0 && i < pass->inputs; i++) {
                for (int k = 0; k < pass->inputs; k++) response->bend[i][k] += bend * a[i] * a[k];
            }
        }
        for (long j = earlier.outputs; j < earlier.padded; j++) pulled[j] = 0.0;
        pull = pulled;
        pulled = spent;
        layer = earlier;
    }
    ae_layer_backward(response->slope, &layer, pull, pass->sums);
    response->shift = shift;
    response->slop = ae_pass_bound(pass, slop);
}

#endif
