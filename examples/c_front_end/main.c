/* A pretend front end for the default site, on a POSIX serial port: a clear track, and barriers that obey.
 * On a board, put your converter, your contacts, your UART and a 100 ms timer in place of this file.
 *
 *     cc -std=c99 -o front_end main.c lx_link.c
 *     ./front_end PORT [CYCLES [MS_PER_CYCLE]]
 */
#define _POSIX_C_SOURCE 200809L

#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#include "lx_link.h"

/* A clear approach on ballast of 0.05 S/km, fed with 5 V through 10 ohms. */
#define CLEAR_VOLTS_RE 3.19751f
#define CLEAR_VOLTS_IM 0.22880f
#define BARRIER_TRAVEL_CYCLES 70

static int port;
static lx_link state;

static long long now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

static void open_port(const char *name)
{
    struct termios mode;
    port = open(name, O_RDWR | O_NOCTTY | O_NONBLOCK);
    if (port < 0 || tcgetattr(port, &mode)) {
        perror(name);
        exit(2);
    }
    mode.c_iflag = mode.c_oflag = mode.c_lflag = 0;
    mode.c_cflag = CS8 | CREAD | CLOCAL;
    cfsetispeed(&mode, B38400);
    cfsetospeed(&mode, B38400);
    tcsetattr(port, TCSAFLUSH, &mode);
}

/* A frame that cannot go now is dropped: by the time that it could, it would be stale. */
static void send_frame(const uint8_t *wire, size_t length)
{
    ssize_t written = write(port, wire, length);
    (void)written;
}

static void listen_until(long long until_ms)
{
    struct pollfd waiting = {port, POLLIN, 0};
    uint8_t bytes[256];
    long long left_ms;
    do {
        left_ms = until_ms - now_ms();
        if (poll(&waiting, 1, left_ms > 0 ? (int)left_ms : 0) > 0) {
            ssize_t count = read(port, bytes, sizeof bytes);
            for (ssize_t at = 0; at < count; at++)
                lx_receive(&state, bytes[at]);
            if (count <= 0)
                poll(NULL, 0, 1); /* the other end has gone */
        }
    } while (left_ms > 0);
}

static float noise(float peak)
{
    return peak * (2.0f * (float)rand() / (float)RAND_MAX - 1.0f);
}

static lx_reading measure(void)
{
    lx_reading reading = {
        CLEAR_VOLTS_RE + noise(3e-4f), CLEAR_VOLTS_IM + noise(3e-4f),
        (5.0f - CLEAR_VOLTS_RE) / 10.0f + noise(3e-5f), -CLEAR_VOLTS_IM / 10.0f + noise(3e-5f), 0,
    };
    return reading;
}

int main(int argc, char **argv)
{
    const lx_description description = {0, 1, 2, 1000.0f, 8000.0f, 10.0f, 1.0f};
    const long cycles = argc > 2 ? atol(argv[2]) : 300, cycle_ms = argc > 3 ? atol(argv[3]) : 100;
    uint8_t wire[LX_MAX_WIRE_BYTES];
    int lowered = BARRIER_TRAVEL_CYCLES, shown = -1;
    long long due_ms;

    if (argc < 2) {
        fprintf(stderr, "usage: %s PORT [CYCLES [MS_PER_CYCLE]]\n", argv[0]);
        return 2;
    }
    open_port(argv[1]);
    lx_init(&state, 1, &description);
    while (!state.greeted) {
        send_frame(wire, lx_describe(&state, wire));
        listen_until(now_ms() + 100);
    }

    due_ms = now_ms();
    for (long cycle = 0; cycle < cycles; cycle++) {
        lx_reading readings[2];
        uint8_t outputs, status = LX_LAMPS_OK | LX_ISLAND_1_CLEAR;
        if (cycle % 10 == 0)
            send_frame(wire, lx_describe(&state, wire));
        listen_until(due_ms += cycle_ms);

        outputs = lx_outputs(&state);
        if (outputs & LX_LOWER_BARRIERS)
            lowered += lowered < BARRIER_TRAVEL_CYCLES;
        else
            lowered -= lowered > 0;
        if (outputs != shown) {
            printf("%.1f s: lights %s, barriers %s\n", (double)cycle / 10, outputs & LX_LIGHTS ? "on" : "off",
                   outputs & LX_LOWER_BARRIERS ? "down" : "up");
            fflush(stdout);
            shown = outputs;
        }

        status |= lowered == 0 ? LX_BARRIERS_UP : lowered == BARRIER_TRAVEL_CYCLES ? LX_BARRIERS_DOWN : 0;
        readings[0] = measure();
        readings[1] = measure();
        send_frame(wire, lx_phasors(&state, status, readings, wire));
    }
    send_frame(wire, lx_end(&state, wire));
    listen_until(now_ms() + 300);
    return 0;
}
