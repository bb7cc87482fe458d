/* The front end's side of the lxbench wire protocol, version 1, for a stream of phasors.
 * C99, with no heap, clock or I/O. It assumes only that float is IEEE 754 binary32. */
#ifndef LX_LINK_H
#define LX_LINK_H

#include <stddef.h>
#include <stdint.h>

#define LX_MAX_APPROACHES 4
/* No frame that this side sends is longer on the wire. */
#define LX_MAX_WIRE_BYTES (16 + 2 + 16 * LX_MAX_APPROACHES + 4 + 3)

enum { LX_BARRIERS_UP = 1, LX_BARRIERS_DOWN = 2, LX_LAMPS_OK = 4, LX_ISLAND_1_CLEAR = 8, LX_ISLAND_2_CLEAR = 16 };
enum { LX_LIGHTS = 1, LX_BELL = 2, LX_LOWER_BARRIERS = 4, LX_CROSSING_SOUND = 8 };
#define LX_SAFE_OUTPUTS (LX_LIGHTS | LX_BELL | LX_LOWER_BARRIERS)

typedef struct {
    uint8_t flags, tracks, approaches_per_track;
    float carrier_hz, sample_rate_hz, volts_full_scale, amps_full_scale;
} lx_description;

typedef struct {
    float volts_re, volts_im, amps_re, amps_im; /* peak */
    int clipped;
} lx_reading;

typedef struct {
    lx_description description;
    uint16_t sender;
    uint32_t sequence, echo;
    uint32_t cycle;     /* the one being sampled */
    uint8_t echo_ticks; /* cycles until a controller that has restarted may be heard */
    uint8_t life_ticks; /* cycles until the outputs expire */
    uint8_t outputs;
    uint8_t greeted; /* a controller has echoed a recent frame */
    uint8_t held[32], held_bytes;
} lx_link;

void lx_init(lx_link *link, uint16_t sender, const lx_description *description);

/* Each of these writes one frame into `wire` and returns its length. */
size_t lx_describe(lx_link *link, uint8_t wire[LX_MAX_WIRE_BYTES]);
size_t lx_end(lx_link *link, uint8_t wire[LX_MAX_WIRE_BYTES]);
/* Call this as each cycle ends, every 100 ms without fail: it also runs the outputs' watchdog. */
size_t lx_phasors(lx_link *link, uint8_t status, const lx_reading *readings, uint8_t wire[LX_MAX_WIRE_BYTES]);

void lx_receive(lx_link *link, uint8_t byte);

/* What the lights, the bell, the barriers and the driver's signal must do now. */
uint8_t lx_outputs(const lx_link *link);

#endif
