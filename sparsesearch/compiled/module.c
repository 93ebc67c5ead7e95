/* The Python module `_loops`. It only converts arguments and results; _loops.pyi describes it. */
#include "python_abi.h"

#include "exported.h"

#include <stdlib.h>
#include <string.h>

/* Beyond these, a sum of squares has left the range of a double. */
#define LEAST_SQUARE 1e-300
#define MOST_SQUARE 1e300

/* The names of Hit's fields, and None. Python never frees them. */
static PyObject *hit_fields[4], *none;

static void *at(long long address) { return (void *)(intptr_t)address; }

/* Does what the frozen dataclass's __init__ does, which costs ten times as much from Python. */
static PyObject *new_hit(PyObject *hit_class, const Search *search, const Found *found) {
    int64_t length;
    const uint8_t *id = id_of(search->blocks[found->block], found->doc, &length);
    PyObject *values[4] = {
        PyUnicode_FromStringAndSize((const char *)id, length),
        PyFloat_FromDouble(found->similarity),
        PyLong_FromLongLong(found->shared_tokens),
        none,
    };
    PyObject *hit = PyType_GenericAlloc((PyTypeObject *)hit_class, 0);
    int failed = !hit;
    for (int i = 0; i < 4; i++) {
        failed = failed || !values[i] || PyObject_GenericSetAttr(hit, hit_fields[i], values[i]);
        if (values[i] != none) Py_DecRef(values[i]);
    }
    if (failed) return Py_DecRef(hit), NULL;
    /* It can be in no cycle, so the collector need not visit it. Python does so for tuples. */
    PyObject_GC_UnTrack(hit);
    return hit;
}

static PyObject *new_hits(PyObject *hit_class, const Search *search, const Found *found,
                          int64_t count) {
    if (count == NEEDS_TOKENS) return Py_BuildValue("");
    PyObject *hits = PyList_New(count);
    for (int64_t i = 0; hits && i < count; i++) {
        PyObject *hit = new_hit(hit_class, search, found + i);
        if (!hit) return Py_DecRef(hits), NULL;
        PyList_SetItem(hits, i, hit);
    }
    return hits;
}

static PyObject *py_nearest(PyObject *module, PyObject *arguments) {
    long long search_address, encoder_address, wanted;
    PyObject *vectors, *hit_class, *answers = NULL;
    Py_buffer units;
    if (!PyArg_ParseTuple(arguments, "LLOLO", &search_address, &encoder_address, &vectors, &wanted,
                          &hit_class) ||
        PyObject_GetBuffer(vectors, &units, PyBUF_C_CONTIGUOUS)) {
        return NULL;
    }
    const Search *search = at(search_address);
    int64_t rows = units.len / (search->dim * sizeof(float));
    Found *found = malloc(rows * (wanted * sizeof(Found) + sizeof(int64_t)) + 1);
    int64_t *counts = found ? (int64_t *)(found + rows * wanted) : NULL;
    PyThreadState *thread = PyEval_SaveThread();
    int done = found && nearest(search, at(encoder_address), units.buf, rows, wanted, found, counts);
    PyEval_RestoreThread(thread);
    PyBuffer_Release(&units);
    answers = done ? PyList_New(rows) : PyErr_NoMemory();
    for (int64_t row = 0; answers && row < rows; row++) {
        PyObject *hits = new_hits(hit_class, search, found + row * wanted, counts[row]);
        if (hits) PyList_SetItem(answers, row, hits);
        else Py_DecRef(answers), answers = NULL;
    }
    free(found);
    return answers;
}

static PyObject *py_normalise(PyObject *module, PyObject *arguments) {
    PyObject *vector, *result;
    Py_buffer in, out;
    if (!PyArg_ParseTuple(arguments, "OO", &vector, &result) ||
        PyObject_GetBuffer(result, &out, PyBUF_C_CONTIGUOUS | PyBUF_WRITABLE)) {
        return NULL;
    }
    int done = 0;
    if (PyObject_GetBuffer(vector, &in, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)) {
        PyErr_Clear();
    } else {
        /* NumPy gives an array that is unaligned or byte-swapped another format. */
        int narrow = !strcmp(in.format, "f"), wide = !strcmp(in.format, "d");
        int64_t dim = out.len / sizeof(float);
        if ((narrow || wide) && in.ndim == 1 && in.shape[0] == dim) {
            const float *floats = in.buf;
            const double *doubles = in.buf;
            double square = narrow ? loops->exact_product(floats, floats, dim) : 0;
            for (int64_t j = 0; wide && j < dim; j++) square += doubles[j] * doubles[j];
            done = square > LEAST_SQUARE && square < MOST_SQUARE;
            double length = sqrt(square);
            for (int64_t j = 0; done && j < dim; j++) {
                ((float *)out.buf)[j] = (float)((narrow ? floats[j] : doubles[j]) / length);
            }
        }
        PyBuffer_Release(&in);
    }
    PyBuffer_Release(&out);
    return PyBool_FromLong(done);
}

static PyObject *py_shortlist(PyObject *module, PyObject *arguments) {
    long long parts, part_count, subsets, budget, min_shared, keep;
    Py_buffer tokens, vector, out;
    if (!PyArg_ParseTuple(arguments, "LLLy*LLy*Lw*", &parts, &part_count, &subsets, &tokens, &budget,
                          &min_shared, &vector, &keep, &out)) {
        return NULL;
    }
    PyThreadState *thread = PyEval_SaveThread();
    int64_t length = shortlist(at(parts), part_count, at(subsets), tokens.buf, tokens.len / 8,
                               budget, min_shared, vector.len ? vector.buf : NULL, vector.len / 4,
                               keep, out.buf, out.len / 8 - 2);
    PyEval_RestoreThread(thread);
    PyBuffer_Release(&tokens);
    PyBuffer_Release(&vector);
    PyBuffer_Release(&out);
    return length < 0 ? PyErr_NoMemory() : PyLong_FromLongLong(length);
}

static PyObject *py_structured_tokens(PyObject *module, PyObject *arguments) {
    long long map, rows, room;
    float threshold;
    Py_buffer units, out;
    if (!PyArg_ParseTuple(arguments, "Ly*Lfw*L", &map, &units, &rows, &threshold, &out, &room)) {
        return NULL;
    }
    PyThreadState *thread = PyEval_SaveThread();
    int64_t used = structured_tokens(at(map), units.buf, rows, threshold, out.buf, room);
    PyEval_RestoreThread(thread);
    PyBuffer_Release(&units);
    PyBuffer_Release(&out);
    return used < 0 ? PyErr_NoMemory() : PyLong_FromLongLong(used);
}

static PyObject *py_choose_neighbours(PyObject *module, PyObject *arguments) {
    long long linking, first, end;
    if (!PyArg_ParseTuple(arguments, "LLL", &linking, &first, &end)) return NULL;
    PyThreadState *thread = PyEval_SaveThread();
    int done = choose_neighbours(at(linking), first, end);
    PyEval_RestoreThread(thread);
    return done ? Py_BuildValue("") : PyErr_NoMemory();
}

static PyObject *py_join_links(PyObject *module, PyObject *arguments) {
    long long linking;
    Py_buffer nodes, links;
    if (!PyArg_ParseTuple(arguments, "Lw*w*", &linking, &nodes, &links)) return NULL;
    PyThreadState *thread = PyEval_SaveThread();
    int done = join_links(at(linking), nodes.buf, links.buf);
    PyEval_RestoreThread(thread);
    PyBuffer_Release(&nodes);
    PyBuffer_Release(&links);
    return done ? Py_BuildValue("") : PyErr_NoMemory();
}

static PyObject *py_try_walk(PyObject *module, PyObject *arguments) {
    long long graph, depth;
    Py_buffer unit, tokens, out;
    if (!PyArg_ParseTuple(arguments, "Ly*y*Lw*", &graph, &unit, &tokens, &depth, &out)) return NULL;
    int64_t scored = try_walk(at(graph), unit.buf, tokens.buf, tokens.len / sizeof(Token), depth,
                              out.buf, out.len / 4);
    PyBuffer_Release(&unit);
    PyBuffer_Release(&tokens);
    PyBuffer_Release(&out);
    return scored < 0 ? PyErr_NoMemory() : PyLong_FromLongLong(scored);
}

static PyObject *py_instruction_set(PyObject *module, PyObject *arguments) {
    return PyLong_FromLongLong(instruction_set());
}

static PyObject *py_use_instruction_set(PyObject *module, PyObject *arguments) {
    int wanted;
    if (!PyArg_ParseTuple(arguments, "i", &wanted)) return NULL;
    return PyBool_FromLong(use_instruction_set(wanted));
}

static PyMethodDef functions[] = {
    {"nearest", py_nearest, METH_VARARGS, NULL},
    {"normalise", py_normalise, METH_VARARGS, NULL},
    {"shortlist", py_shortlist, METH_VARARGS, NULL},
    {"structured_tokens", py_structured_tokens, METH_VARARGS, NULL},
    {"choose_neighbours", py_choose_neighbours, METH_VARARGS, NULL},
    {"join_links", py_join_links, METH_VARARGS, NULL},
    {"try_walk", py_try_walk, METH_VARARGS, NULL},
    {"instruction_set", py_instruction_set, METH_VARARGS, NULL},
    {"use_instruction_set", py_use_instruction_set, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_loops", .m_methods = functions};

__attribute__((visibility("default"))) PyObject *PyInit__loops(void) {
    const char *names[4] = {"id", "similarity", "shared_tokens", "metadata"};
    for (int i = 0; i < 4; i++) {
        if (!(hit_fields[i] = PyUnicode_InternFromString(names[i]))) return NULL;
    }
    none = Py_BuildValue("");
    return PyModuleDef_Init(&definition);
}
