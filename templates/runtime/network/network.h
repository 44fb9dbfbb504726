/* A network of Taylor models. Its weights are data, so nothing here grows with its size.
 *
 * Each lane takes its own passes, which are vectorised over the neurons instead. */
#ifndef AE_NETWORK_H
#define AE_NETWORK_H

#include "../sets/form.h"
#if AE_POOL
#include "../sets/confine.h"
#endif
#include "passes.h"

#if AE_FORM_TERMS > AE_TERMS
#error "a stimulus holds only the terms that Taylor models have"
#endif

typedef struct {
    const void *numbers;
    double *scratch;
    ae_tm input[AE_NET_INPUTS]; /* less their constant terms */
    ae_real centre[AE_NET_INPUTS], slope[AE_NET_OUTPUTS][AE_NET_INPUTS];
    ae_tm rest[AE_NET_OUTPUTS], output[AE_NET_OUTPUTS]; /* what is not linear in those, and all */
    ae_stimulus stimulus, earlier;
    ae_response response;
} ae_networks;

static inline void ae_network_input(ae_networks *networks, int place, const ae_tm *x) {
    networks->input[place] = *x;
    networks->centre[place] = x->c[0];
    networks->input[place].c[0] = AE_ZERO;
}

/* Keeps a generator if there is room, and it is not small beside the inputs' extents. */
static inline void ae_stimulus_add(ae_stimulus *stimulus, double *box, const double *generator,
                                   int inputs, int is_needed) {
    int is_kept = is_needed;
    for (int i = 0; i < inputs; i++) is_kept |= fabs(generator[i]) > 0x1p-9 * stimulus->extent[i];
    is_kept &= stimulus->count < AE_NET_GENERATORS - AE_NET_INPUTS;
    for (int i = 0; i < inputs; i++) {
        if (is_kept) stimulus->generator[stimulus->count][i] = generator[i];
        if (!is_kept) box[i] += fabs(generator[i]);
    }
    stimulus->count += is_kept;
}

#if AE_CARRIED

/* Adds what the states' noise symbols stand for; see ae_tm_confine for it and its rounding. */
static inline void ae_stimulus_add_form(ae_networks *networks, double *box, int inputs, int lane,
                                        const ae_tm *state, const ae_form *form) {
    const ae_zonotope *const zonotope = &form->zonotope;
    const long first = ae_zonotope_first_error(zonotope), errors = zonotope->blocks * AE_STATES;
    double weight[AE_NET_INPUTS][AE_STATES], generator[AE_NET_INPUTS];
    (void)lane;
    for (int i = 0; i < inputs; i++) {
        for (int a = 0; a < AE_STATES; a++) {
            const double noise = AE_LANE(networks->input[i].c[AE_TERMS + a], lane);
            weight[i][a] = noise / AE_LANE(state[a].c[AE_TERMS + a], lane);
            box[i] += fabs(weight[i][a]) * AE_LANE(form->err.x[a], lane) +
                      (AE_STATES + 1) * AE_EPS * fabs(noise);
        }
    }
    for (long k = first; k < errors + zonotope->held * AE_VARYING; k++) {
        const ae_vec *const own = k < errors ? &zonotope->error[k] : &zonotope->input[k - errors];
        for (int i = 0; i < inputs; i++) {
            generator[i] = 0.0;
            for (int a = 0; a < AE_STATES; a++)
                generator[i] += weight[i][a] * AE_LANE(own->x[a], lane);
        }
        ae_stimulus_add(&networks->stimulus, box, generator, inputs, 0);
    }
}

#endif

/* A zonotope that holds one lane's inputs. Each monomial is a generator of its own. */
static inline void ae_stimulus_read(ae_networks *networks, int inputs, int lane, const ae_tm *state,
                                    const ae_form *form) {
    ae_stimulus *const stimulus = &networks->stimulus;
    double box[AE_NET_INPUTS], generator[AE_NET_INPUTS], summands = AE_DEPTH;
    (void)lane, (void)state, (void)form;
    memset(stimulus, 0, sizeof *stimulus);
    for (int i = 0; i < inputs; i++) {
        const ae_tm *const x = &networks->input[i];
        stimulus->centre[i] = AE_LANE(networks->centre[i], lane);
        stimulus->extent[i] = box[i] = AE_LANE(x->err, lane);
        for (int t = 1; t < AE_TERMS + AE_NOISES; t++)
            stimulus->extent[i] += fabs(AE_LANE(x->c[t], lane));
    }
    for (int t = 1; t < AE_TERMS + AE_NOISES; t++) {
        if (t >= AE_TERMS && t < AE_TERMS + AE_STATES) continue;
        for (int i = 0; i < inputs; i++) generator[i] = AE_LANE(networks->input[i].c[t], lane);
        ae_stimulus_add(stimulus, box, generator, inputs, t <= AE_VARIABLES);
    }
#if AE_CARRIED
    ae_stimulus_add_form(networks, box, inputs, lane, state, form);
    summands += (double)(form->zonotope.held * AE_VARYING);
#endif
    for (int i = 0; i < inputs; i++) {
        double extent = 0.0;
        stimulus->generator[stimulus->count + i][i] = box[i] * (1.0 + summands * AE_EPS) + AE_TINY;
        for (long g = 0; g < stimulus->count + inputs; g++)
            extent += fabs(stimulus->generator[g][i]);
        stimulus->extent[i] = extent * (1.0 + AE_NET_GENERATORS * AE_EPS);
    }
    stimulus->count += inputs;
}

/* Writes the quadratic form, in the generators, to one lane of `rest`. Pairs of variables are terms
 * of the polynomial, and any other square lies between 0 and 1. Returns the error that is left.
 * The rounding of the products, and of the sums that are not errors, is in the neurons' misses. */
static inline double ae_write_bend(ae_tm *rest, int lane, const ae_pass *pass,
                                   ae_response *response) {
    const ae_stimulus *const stimulus = pass->stimulus;
    double error = 0.0, bent[AE_NET_INPUTS], square[AE_VARIABLES][AE_VARIABLES] = {{0}};
    (void)lane, (void)rest, (void)square;
    for (long g = 0; g < stimulus->count; g++) {
        double own = 0.0;
        for (int i = 0; i < pass->inputs; i++) {
            bent[i] = 0.0;
            for (int k = 0; k < pass->inputs; k++)
                bent[i] += response->bend[i][k] * stimulus->generator[g][k];
        }
        for (long h = 0; h <= g; h++) {
            double product = 0.0;
            for (int i = 0; i < pass->inputs; i++) product += bent[i] * stimulus->generator[h][i];
            if (AE_DEGREE > 1 && g < AE_VARIABLES) {
                square[g][h] = square[h][g] = product;
            } else {
                own += (h < g ? 2.0 : 0.5) * fabs(product);
                response->shift += h < g ? 0.0 : 0.5 * product;
            }
        }
        error += own;
    }
#if AE_DEGREE > 1
    for (long k = 0; k < AE_PRODUCTS; k++) {
        const int g = ae_product[k][0] - 1, h = ae_product[k][1] - 1;
        if (g < AE_VARIABLES && h < AE_VARIABLES)
            AE_LANE(rest->c[ae_product[k][2]], lane) += square[g][h];
    }
#endif
    return error;
}

#if AE_SYMBOLS

/* Gives one of the step's error symbols to the longest of the neurons' errors, and to the parts of
 * the others along it, where that shortens them. With g = share v + rest, the segment of g lies in
 * those of |share| v and of the rest. Each rest is rounded twice, by at most u (|g| + |share v|),
 * and the shares' sum by less than gamma, all of which `lost` gains. */
static inline void ae_gather_errors(double *gathered, double *lost, const ae_pass *pass,
                                    long hidden, int outputs) {
    double weight[AE_NET_OUTPUTS], axis[AE_NET_OUTPUTS], longest = 0.0, length = 0.0;
    for (int o = 0; o < outputs; o++) {
        double total = AE_TINY;
        for (long j = 0; j < hidden; j++) total += fabs(ae_pass_symbol(pass, j)[o]);
        weight[o] = 1.0 / total;
        axis[o] = 0.0;
        lost[o] += AE_EPS * total;
    }
    for (long j = 0; j < hidden; j++) {
        const double *const own = ae_pass_symbol(pass, j);
        double size = 0.0, most = 0.0;
        for (int o = 0; o < outputs; o++) {
            size += fabs(own[o]) * weight[o];
            most = ae_greater(fabs(own[o]) * weight[o], most);
        }
        if (!(size - most > longest)) continue; /* one along an axis is as well off in the box */
        longest = size - most;
        memcpy(axis, own, (size_t)outputs * sizeof *axis);
    }
    double norm = AE_TINY;
    for (int o = 0; o < outputs; o++) norm += (axis[o] * weight[o]) * (axis[o] * weight[o]);
    for (long j = 0; j < hidden; j++) {
        double *const own = ae_pass_symbol(pass, j), dot = 0.0, square = 0.0;
        for (int o = 0; o < outputs; o++) {
            dot += (own[o] * weight[o]) * (axis[o] * weight[o]);
            square += (own[o] * weight[o]) * (own[o] * weight[o]);
        }
        if (!(dot * dot > 0.85 * square * norm)) continue;
        const double share = dot / norm;
        length += fabs(share);
        for (int o = 0; o < outputs; o++) own[o] -= share * axis[o];
    }
    for (int o = 0; o < outputs; o++) {
        gathered[o] = length * axis[o];
        lost[o] += pass->gamma * fabs(gathered[o]);
    }
}

#endif

/* Fills one lane of `slope` and `rest`. */
AE_ROUTINE void ae_network_lane(ae_networks *networks, int number, int outputs, int lane,
                                int first_symbol, int symbols) {
    ae_pass pass;
    ae_response *const response = &networks->response;
    double error[AE_NET_OUTPUTS];
    (void)first_symbol, (void)symbols;
    if (!ae_pass_forward(&pass, networks->numbers, number, networks->scratch,
                         &networks->stimulus)) {
        for (int o = 0; o < outputs; o++) AE_LANE(networks->rest[o].err, lane) = HUGE_VAL;
        return;
    }
    const long hidden = pass.neurons - outputs;
    for (int o = 0; o < outputs; o++) {
        ae_tm *const rest = &networks->rest[o];
        ae_pass_backward(response, &pass, o);
        error[o] =
            response->slop + (pass.is_bent ? ae_write_bend(rest, lane, &pass, response) : 0.0);
        AE_LANE(rest->c[0], lane) = response->level + response->shift;
        error[o] += AE_EPS * fabs(response->level + response->shift);
        for (int i = 0; i < pass.inputs; i++)
            AE_LANE(networks->slope[o][i], lane) = response->slope[i];
    }
#if AE_SYMBOLS
    for (int k = AE_FIRST_SYMBOL + first_symbol; symbols--; k++) {
        double gathered[AE_NET_OUTPUTS];
        ae_gather_errors(gathered, error, &pass, hidden, outputs);
        for (int o = 0; o < outputs; o++) AE_LANE(networks->rest[o].c[k], lane) = gathered[o];
    }
#endif
    for (int o = 0; o < outputs; o++) {
        for (long j = 0; j < hidden; j++) error[o] += fabs(ae_pass_symbol(&pass, j)[o]);
        AE_LANE(networks->rest[o].err, lane) = ae_pass_bound(&pass, error[o]);
    }
}

#if AE_LANES > 1

static inline void ae_network_repeat(ae_networks *networks, int outputs, int lane) {
    for (int o = 0; o < outputs; o++) {
        ae_tm *const rest = &networks->rest[o];
        for (int t = 0; t < AE_WIDTH; t++) rest->c[t][lane] = rest->c[t][lane - 1];
        rest->err[lane] = rest->err[lane - 1];
        for (int i = 0; i < AE_NET_INPUTS; i++)
            networks->slope[o][i][lane] = networks->slope[o][i][lane - 1];
    }
}

#endif

/* Evaluates a network on the inputs that have been given. The neurons' errors take so many of the
 * step's error symbols, which nothing holds yet. `state` was read from the form. */
AE_ROUTINE void ae_network_run(ae_networks *networks, int number, int inputs, int outputs,
                               int first_symbol, int symbols, const ae_tm *state,
                               const ae_form *form) {
    memset(networks->rest, 0, sizeof networks->rest);
    memset(networks->slope, 0, sizeof networks->slope);
    for (int lane = 0; lane < AE_LANES; lane++) {
        ae_stimulus_read(networks, inputs, lane, state, form);
#if AE_LANES > 1
        /* Spare lanes repeat the last task. */
        if (lane && !memcmp(&networks->stimulus, &networks->earlier, sizeof networks->earlier)) {
            ae_network_repeat(networks, outputs, lane);
            continue;
        }
        networks->earlier = networks->stimulus;
#endif
        ae_network_lane(networks, number, outputs, lane, first_symbol, symbols);
    }
    for (int i = 0; i < inputs; i++) ae_tm_measure(&networks->input[i]);
    for (int o = 0; o < outputs; o++) {
        ae_tm *const output = &networks->output[o];
        ae_tm_measure(&networks->rest[o]);
        ae_tm_first(output, ae_ball_constant(1, 0), &networks->rest[o]);
        for (int i = 0; i < inputs; i++)
            ae_tm_next(output, ae_ball_of(networks->slope[o][i], AE_ZERO), &networks->input[i]);
        ae_tm_close(output, ae_ball_constant(0, 0));
        ae_tm_measure(output);
#if AE_POOL
        ae_tm_confine(output, state, form);
#endif
    }
}

/* Of the network that has just run. Returns an interval that holds it. */
static inline ae_iv ae_tm_output(ae_tm *out, const ae_networks *networks, int output) {
    *out = networks->output[output];
    return ae_tm_narrow(out, ae_iv_whole());
}

#endif
