#include "lx_link.h"

#include <string.h>

enum { VERSION = 1, DESCRIPTION = 1, PHASORS = 3, OUTPUTS = 4, END = 5 };
enum { HEADER_BYTES = 16, CRC_BYTES = 4, LIFE_CYCLES = 4 };
#define NO_CYCLE UINT32_C(0xFFFFFFFF)

static uint32_t crc32(const uint8_t *bytes, size_t count)
{
    uint32_t crc = UINT32_C(0xFFFFFFFF);
    while (count--) {
        crc ^= *bytes++;
        for (int bit = 0; bit < 8; bit++)
            crc = (crc >> 1) ^ (crc & 1 ? UINT32_C(0xEDB88320) : 0);
    }
    return ~crc;
}

static uint8_t *put_u32(uint8_t *at, uint32_t value)
{
    for (int shift = 0; shift < 32; shift += 8)
        *at++ = (uint8_t)(value >> shift);
    return at;
}

static uint8_t *put_f32(uint8_t *at, float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return put_u32(at, bits);
}

static uint32_t get_u32(const uint8_t *at)
{
    return at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 24;
}

static uint8_t *put_header(lx_link *link, uint8_t type, uint8_t *at)
{
    *at++ = VERSION;
    *at++ = type;
    *at++ = (uint8_t)link->sender;
    *at++ = (uint8_t)(link->sender >> 8);
    return put_u32(put_u32(put_u32(at, ++link->sequence), link->echo), link->cycle);
}

/* Append the CRC, and COBS-encode between two zeros. These frames are too short to need the code 0xFF. */
static size_t seal(uint8_t *plain, uint8_t *end, uint8_t *wire)
{
    size_t code_at = 1, length = 2;
    end = put_u32(end, crc32(plain, (size_t)(end - plain)));
    wire[0] = 0;
    for (; plain < end; plain++) {
        if (*plain) {
            wire[length++] = *plain;
        } else {
            wire[code_at] = (uint8_t)(length - code_at);
            code_at = length++;
        }
    }
    wire[code_at] = (uint8_t)(length - code_at);
    wire[length++] = 0;
    return length;
}

/* COBS-decode in place. Returns the length, or 0 if the bytes are not COBS. */
static size_t unstuff(uint8_t *bytes, size_t count)
{
    size_t length = 0;
    for (size_t at = 0; at < count;) {
        size_t next = at + bytes[at];
        if (next > count)
            return 0;
        while (++at < next)
            bytes[length++] = bytes[at];
        if (at < count)
            bytes[length++] = 0;
    }
    return length;
}

void lx_init(lx_link *link, uint16_t sender, const lx_description *description)
{
    memset(link, 0, sizeof *link);
    link->description = *description;
    link->sender = sender;
}

size_t lx_describe(lx_link *link, uint8_t wire[LX_MAX_WIRE_BYTES])
{
    const lx_description *own = &link->description;
    uint8_t plain[LX_MAX_WIRE_BYTES], *at = put_header(link, DESCRIPTION, plain);
    *at++ = 0; /* phasors */
    *at++ = own->flags;
    *at++ = own->tracks;
    *at++ = own->approaches_per_track;
    at = put_f32(put_f32(at, own->carrier_hz), own->sample_rate_hz);
    at = put_f32(put_f32(at, own->volts_full_scale), own->amps_full_scale);
    return seal(plain, at, wire);
}

size_t lx_end(lx_link *link, uint8_t wire[LX_MAX_WIRE_BYTES])
{
    uint8_t plain[LX_MAX_WIRE_BYTES];
    return seal(plain, put_header(link, END, plain), wire);
}

size_t lx_phasors(lx_link *link, uint8_t status, const lx_reading *readings, uint8_t wire[LX_MAX_WIRE_BYTES])
{
    uint8_t plain[LX_MAX_WIRE_BYTES], *at = put_header(link, PHASORS, plain), *clipped;
    *at++ = status;
    clipped = at++;
    *clipped = 0;
    for (int n = 0; n < link->description.tracks * link->description.approaches_per_track; n++) {
        *clipped |= (uint8_t)((readings[n].clipped != 0) << n);
        at = put_f32(put_f32(at, readings[n].volts_re), readings[n].volts_im);
        at = put_f32(put_f32(at, readings[n].amps_re), readings[n].amps_im);
    }
    link->cycle++;
    if (link->echo_ticks)
        link->echo_ticks--;
    if (link->life_ticks)
        link->life_ticks--;
    return seal(plain, at, wire);
}

static void take(lx_link *link, const uint8_t *frame, size_t length)
{
    uint32_t sequence, answered, age;
    int fresh;
    if (length < HEADER_BYTES + 1 + CRC_BYTES)
        return;
    if (crc32(frame, length - CRC_BYTES) != get_u32(frame + length - CRC_BYTES))
        return;
    if (frame[0] != VERSION || frame[1] != OUTPUTS || (frame[2] | (unsigned)frame[3] << 8) != link->sender)
        return;
    sequence = get_u32(frame + 4);
    if (link->cycle && link->echo_ticks && (uint32_t)(sequence - link->echo - 1) >= UINT32_C(0x7FFFFFFF))
        return; /* repeated, or overtaken */
    link->echo = sequence;
    link->echo_ticks = LIFE_CYCLES;
    link->greeted |= (uint32_t)(link->sequence - get_u32(frame + 8)) < 4 && get_u32(frame + 8);

    answered = get_u32(frame + 12);
    age = link->cycle - 1 - answered;
    fresh = answered < link->cycle && age < LIFE_CYCLES;
    link->outputs = frame[HEADER_BYTES];
    if (answered == NO_CYCLE)
        link->life_ticks = 0;
    else if ((link->outputs & (LX_LIGHTS | LX_CROSSING_SOUND)) == LX_LIGHTS && (fresh || link->life_ticks))
        link->life_ticks = LIFE_CYCLES;
    else
        link->life_ticks = fresh ? (uint8_t)(LIFE_CYCLES - age) : 0;
}

void lx_receive(lx_link *link, uint8_t byte)
{
    if (!byte) {
        if (link->held_bytes < sizeof link->held)
            take(link, link->held, unstuff(link->held, link->held_bytes));
        link->held_bytes = 0;
    } else if (link->held_bytes < sizeof link->held) {
        link->held[link->held_bytes++] = byte;
    }
}

uint8_t lx_outputs(const lx_link *link)
{
    return link->life_ticks ? link->outputs : LX_SAFE_OUTPUTS;
}
