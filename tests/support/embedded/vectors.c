/* The least start-up for a Cortex-M under QEMU. Newlib's semihosting does the rest. */

#include <stdint.h>
#include <unistd.h>

#define STACK_TOP 0x20400000
#define CPACR (*(volatile uint32_t *)0xE000ED88)

void _start(void);

static void reset(void) {
#ifdef __ARM_FP
    CPACR |= 0xF << 20; /* turns the floating-point unit on */
    __asm__ volatile("dsb\n\tisb");
#endif
    _start();
}

static void fault(void) {
    _exit(99);
}

__attribute__((section(".vectors"), used)) void (*const vectors[])(void) = {
    (void (*)(void))STACK_TOP, reset, fault, fault};
