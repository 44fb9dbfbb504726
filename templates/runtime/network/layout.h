/* The weights of a model's networks, which are data, and the two products with a layer's matrix.
 *
 * The numbers start with the most neurons of any network, the most of any layer, and the place of
 * each network. A network is its count of layers, then those. A layer is a heading, its biases, its
 * weights, and any divisors. The weights are in blocks of AE_BLOCK neurons, whose weights for one
 * input lie side by side, and the last block is filled with zeros. */
#ifndef AE_NETWORK_LAYOUT_H
#define AE_NETWORK_LAYOUT_H

#include "../arithmetic/rounding.h"

#define AE_BLOCK 8
#define AE_BATCHES (AE_BLOCK / AE_BATCH)

enum { AE_NET_NEURONS, AE_NET_WIDEST, AE_NET_PLACES };
enum { AE_RAMP, AE_TANH, AE_SIGMOID, AE_DIVISION };

typedef struct {
    long inputs, outputs, padded;
    int kind, curves_ahead; /* the later layers that have an activation */
    double lo, hi, leak;    /* of a ramp, which leaks only below a low end of zero */
    const ae_weight *bias, *weights, *divisor, *previous, *next;
} ae_layer;

static inline ae_layer ae_layer_at(const ae_weight *heading) {
    ae_layer layer;
    layer.inputs = (long)heading[0];
    layer.outputs = (long)heading[1];
    layer.padded = (layer.outputs + AE_BLOCK - 1) / AE_BLOCK * AE_BLOCK;
    layer.previous = heading - (long)heading[2];
    layer.kind = (int)heading[3];
    layer.lo = (double)heading[4];
    layer.hi = (double)heading[5];
    layer.leak = (double)heading[6];
    layer.curves_ahead = (int)heading[7];
    layer.bias = heading + 8;
    layer.weights = layer.bias + layer.padded;
    layer.divisor = layer.weights + layer.padded * layer.inputs;
    layer.next = layer.divisor + (layer.kind == AE_DIVISION ? layer.padded : 0);
    return layer;
}

/* A row of numbers for each input of a layer that is not simply zero: which input it is, two
 * bounds, then its columns. */
enum { AE_WHICH, AE_LUMP, AE_SIZE, AE_FIRST_COLUMN, AE_ROW = AE_FIRST_COLUMN + AE_NET_COLUMNS };

/* out[c * padded + j] = the sum over the rows of weight[j][which] * row[first + c], for `count`
 * numbers c. With `absolute`, the weights' signs are dropped. A block's sums stay in registers. */
AE_BLOCK_PART void ae_layer_apply(double *out, const ae_layer *layer, const double *rows, long live,
                                  int first, int count, int absolute) {
    const ae_batch zero = {0};
    for (long block = 0; block < layer->padded; block += AE_BLOCK) {
        const ae_weight *const weights = layer->weights + block * layer->inputs;
        ae_batch sum[AE_NET_GROUP][AE_BATCHES];
        AE_UNROLL_BLOCK for (int c = 0; c < count; c++) {
            AE_UNROLL_BLOCK for (int b = 0; b < AE_BATCHES; b++) sum[c][b] = zero;
        }
        for (const double *row = rows; row < rows + live * AE_ROW; row += AE_ROW) {
            const ae_weight *const own = weights + (long)row[AE_WHICH] * AE_BLOCK;
            ae_batch weight[AE_BATCHES];
            AE_UNROLL_BLOCK for (int b = 0; b < AE_BATCHES; b++) {
                weight[b] = AE_WEIGHTS(own + b * AE_BATCH);
                if (absolute) weight[b] = AE_BATCH_ABS(weight[b]);
            }
            AE_UNROLL_BLOCK for (int c = 0; c < count; c++) {
                AE_UNROLL_BLOCK for (int b = 0; b < AE_BATCHES; b++) sum[c][b] =
                    AE_BATCH_MUL_ADD(weight[b], row[first + c], sum[c][b]);
            }
        }
        AE_UNROLL_BLOCK for (int c = 0; c < count; c++) {
            AE_UNROLL_BLOCK for (int b = 0; b < AE_BATCHES; b++) *
                (ae_batch *)(out + c * layer->padded + block + b * AE_BATCH) = sum[c][b];
        }
    }
}

/* The two bounds of each row go through the weights' sizes, and so many `columns` through the
 * weights. `out` gets them in that order, each for all the layer's neurons. */
AE_ROUTINE void ae_layer_forward(double *out, const ae_layer *layer, const double *rows, long live,
                                 int columns) {
    ae_layer_apply(out, layer, rows, live, AE_LUMP, 2, 1);
    for (int c = 0; c < columns; c += AE_NET_GROUP) {
        ae_layer_apply(out + (2 + c) * layer->padded, layer, rows, live, AE_FIRST_COLUMN + c,
                       AE_NET_GROUP, 0);
    }
}

/* out[i] = the sum over the layer's neurons of pull[j] * weight[j][i]. `parts` has room for a batch
 * for each input, so that the weights are read in their order. */
AE_ROUTINE void ae_layer_backward(double *out, const ae_layer *layer, const double *pull,
                                  double *parts) {
    const ae_weight *weights = layer->weights;
    memset(parts, 0, (size_t)layer->inputs * sizeof(ae_batch));
    for (long block = 0; block < layer->padded; block += AE_BLOCK) {
        ae_batch own[AE_BATCHES];
        memcpy(own, pull + block, sizeof own);
        for (long i = 0; i < layer->inputs; i++, weights += AE_BLOCK) {
            ae_batch sum = *(ae_batch *)(parts + i * AE_BATCH);
            AE_UNROLL_BLOCK for (int b = 0; b < AE_BATCHES; b++) sum =
                AE_BATCH_MUL_ADD(AE_WEIGHTS(weights + b * AE_BATCH), own[b], sum);
            *(ae_batch *)(parts + i * AE_BATCH) = sum;
        }
    }
    for (long i = 0; i < layer->inputs; i++) {
        double total = 0.0;
        AE_UNROLL_BLOCK for (int k = 0; k < AE_BATCH; k++) total += parts[i * AE_BATCH + k];
        out[i] = total;
    }
}

#endif
