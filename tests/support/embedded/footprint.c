/* Runs STEPS steps of the export m on a Cortex-M under QEMU. Prints the bytes of the caller's
 * memory, the bytes of stack used, and the most timer ticks that one step took. */

#include "m.h"

#include <stdint.h>
#include <stdio.h>

#define PAINT 0xC5A3E17Bu
#define PAINTED_WORDS 16384
#define SYSTICK ((volatile uint32_t *)0xE000E010) /* control, reload, count */
#define LONGEST_COUNT 0xFFFFFFu

int main(void) {
    static m_workspace work;
    static m_bounds bounds;
    volatile uint32_t *top;
    uint32_t ticks = 0;
    int used = PAINTED_WORDS;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (int k = 1; k <= PAINTED_WORDS; k++) top[-k] = PAINT;
    SYSTICK[1] = LONGEST_COUNT;
    SYSTICK[0] = 5; /* counts down at the processor's clock, with no interrupt */

    if (m_init(&work, NULL, &bounds, NULL) != M_OK) return 1;
    for (long step = 0; step < STEPS; step++) {
        const uint32_t before = SYSTICK[2];
        if (m_step(&work, &bounds, NULL) != M_OK) return 1;
        const uint32_t taken = (before - SYSTICK[2]) & LONGEST_COUNT;
        ticks = taken > ticks ? taken : ticks;
    }
    while (top[-used] == PAINT) used--;
    printf("%d %d %d\n", (int)(sizeof work + sizeof bounds), 4 * used, (int)ticks);
    return used == PAINTED_WORDS;
}
