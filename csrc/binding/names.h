/* The names that the binding shares with uavf/_base/records.py, looked up once at import. */
#ifndef UAVF_NAMES_H
#define UAVF_NAMES_H

#include "binding/api.h"

/* Every field of a record that the binding reads or writes, in alphabetical order. */
/* clang-format off */
#define UAVF_EACH_NAME(X)                                                                          \
    X(accuracy) X(address) X(algebra) X(allowance) X(angles) X(args) X(at) X(atol) X(backward)     \
    X(basis) X(breakpoints) X(capsule) X(channels) X(code) X(coefficients) X(coerce) X(columns)    \
    X(components) X(constants) X(culprit) X(cuts) X(data) X(dense_output) X(dips) X(direction)     \
    X(domain) X(edges) X(end) X(eps) X(error) X(events) X(exact) X(factors) X(family) X(field)     \
    X(filtered) X(finding) X(frequencies) X(frequency) X(frequency_rest) X(function) X(gamma)      \
    X(gave_up) X(grid) X(has_code) X(high) X(hooks) X(inputs) X(integral) X(inverse) X(is_complex) \
    X(kind) X(levels) X(limit) X(loop) X(low) X(macro) X(max_memory) X(max_step) X(max_steps)      \
    X(method) X(micro) X(model_error) X(multiples) X(name) X(needed) X(needs_gil) X(nfev) X(nodes) \
    X(nsteps) X(nu) X(offsets) X(operator) X(oscillation) X(p) X(paces) X(pairs) X(phase)          \
    X(phases) X(pieces) X(points) X(portable) X(product) X(program) X(pulse) X(pulse_width)        \
    X(rate) X(reached) X(report) X(results) X(rotation) X(rough_at) X(round_off) X(routines)       \
    X(rows) X(rtol) X(sample) X(sampled) X(samples) X(schur) X(sensitivity) X(series) X(shares)    \
    X(shift) X(solutions) X(solve) X(start) X(status) X(t) X(t0) X(t_eval) X(table) X(takes_time)  \
    X(targets) X(terminal) X(terms) X(trail) X(u) X(until) X(values) X(weights) X(width) X(window) \
    X(y) X(y0)

/* Every class of record that the binding makes. */
#define UAVF_EACH_CLASS(X)                                                                         \
    X(Average) X(CapsuleContents) X(FieldValue) X(GammaFit) X(Outcome) X(Pieces) X(Pulse)          \
    X(SeriesPhase)
/* clang-format on */

#define UAVF_NAME_CONSTANT(name) UAVF_NAME_##name,
#define UAVF_CLASS_CONSTANT(name) UAVF_CLASS_##name,
typedef enum { UAVF_EACH_NAME(UAVF_NAME_CONSTANT) UAVF_NAME_COUNT } uavf_name;
typedef enum { UAVF_EACH_CLASS(UAVF_CLASS_CONSTANT) UAVF_CLASS_COUNT } uavf_class;

/* Where a class of record keeps a field. Going there is several times quicker than asking by name.
 */
typedef struct {
    PyObject *record_class; /* or NULL, for a place that is not used */
    size_t offset;
} uavf_slot;

enum { UAVF_SLOTS = 4 }; /* for one name; the field of any further class is asked for by name */

/* Owns its references. All zero is valid, and empty. */
typedef struct {
    PyObject *interned[UAVF_NAME_COUNT];
    PyObject *classes[UAVF_CLASS_COUNT];
    uavf_slot slots[UAVF_NAME_COUNT][UAVF_SLOTS];
} uavf_names;

bool uavf_names_load(uavf_names *names);
int uavf_names_traverse(const uavf_names *names, visitproc visit, void *arg);
void uavf_names_clear(uavf_names *names);

const char *uavf_name_text(uavf_name name);

/* The address of a field, or NULL if the object is of no class that is known to have it. */
static inline PyObject **uavf_slot_of(const uavf_names *names, PyObject *object, uavf_name name) {
    for (const uavf_slot *slot = names->slots[name]; slot < names->slots[name] + UAVF_SLOTS;
         slot++) {
        if (slot->record_class == (PyObject *)Py_TYPE(object)) {
            return (PyObject **)((char *)object + slot->offset);
        }
    }
    return NULL;
}

#endif
