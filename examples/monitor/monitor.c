/* A safety monitor in a closed loop. The driver always wants to accelerate towards a wall. Each
 * cycle obeys only if the fallback brake is then proved to stop the cart short of it.
 *
 * With any argument the monitor is off, and the cart crashes. */

#include "cart.h"

#include <math.h>
#include <stdio.h>

#define WALL 10.0
#define CYCLES 150
#define HORIZON 30 /* steps, by when the brake has stopped the cart */
#define SENSOR_ERROR 0.02

/* The slack beyond the sensor's error outweighs the rounding of the two ends. */
static cart_interval around(double reading) {
    const cart_interval range = {reading - 1.01 * SENSOR_ERROR, reading + 1.01 * SENSOR_ERROR};
    return range;
}

static int is_safe(double position, double speed, double push) {
    static cart_workspace work;
    cart_interval state[CART_DIMENSION]; /* drag and wind keep their declared ranges */
    state[CART_IN_position] = around(position);
    state[CART_IN_speed] = around(speed);
    state[CART_IN_push].lo = state[CART_IN_push].hi = push;
    return cart_monitor_state(&work, state, HORIZON, NULL) == CART_OK;
}

/* Stands in for the world: a value in [-1, 1]. */
static double noise(void) {
    static unsigned long seed = 1;
    seed = (seed * 1103515245 + 12345) % 0x80000000;
    return (double)seed / 0x40000000 - 1;
}

int main(int argc, char **argv) {
    const int monitored = argc < 2;
    double position = 0, speed = 0, furthest = 0;
    int refusals = 0;
    (void)argv;
    for (int cycle = 0; cycle < CYCLES; cycle++) {
        const double seen_position = position + SENSOR_ERROR * noise();
        const double seen_speed = speed + SENSOR_ERROR * noise();
        double push = 1.2 + 1.5 * seen_speed; /* cancels the brake, and accelerates */
        if (monitored && !is_safe(seen_position, seen_speed, push)) {
            push = 0;
            refusals++;
        }

        const double brake = -1.5 * speed - 0.2, drag = 0.03 * speed * fabs(speed);
        position += 0.1 * speed;
        speed += 0.1 * (push + brake - drag + 0.1 * noise());
        furthest = position > furthest ? position : furthest;
    }
    printf("furthest position %.3f, with the wall at %g\n", furthest, WALL);
    printf("refused %d of %d commands\n", refusals, CYCLES);
    return furthest > WALL;
}
