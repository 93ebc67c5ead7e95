/* The part of Python's stable ABI (3.11) that module.c uses.
 *
 * A machine without a compiler seldom has Python's headers, and Zig must be able to build the module
 * there too. A test compiles module.c against the real headers, with REAL_PYTHON_HEADERS. */
#pragma once

#ifdef REAL_PYTHON_HEADERS
#define Py_LIMITED_API 0x030b0000
#include <Python.h>
#else
#include <stddef.h>

typedef ptrdiff_t Py_ssize_t;
typedef struct PyObject PyObject;
typedef struct PyTypeObject PyTypeObject;
typedef struct PyThreadState PyThreadState;
typedef PyObject *(*PyCFunction)(PyObject *, PyObject *);

typedef struct {
    void *buf;
    PyObject *obj;
    Py_ssize_t len, itemsize;
    int readonly, ndim;
    char *format;
    Py_ssize_t *shape, *strides, *suboffsets;
    void *internal;
} Py_buffer;

typedef struct {
    const char *ml_name;
    PyCFunction ml_meth;
    int ml_flags;
    const char *ml_doc;
} PyMethodDef;

typedef struct {
    struct { Py_ssize_t references; void *unset[4]; } m_base;
    const char *m_name, *m_doc;
    Py_ssize_t m_size;
    PyMethodDef *m_methods;
    void *unset[4];
} PyModuleDef;

#define PyModuleDef_HEAD_INIT {1, {0}}
#define METH_VARARGS 0x1
#define PyBUF_WRITABLE 0x1
#define PyBUF_FORMAT 0x4
#define PyBUF_C_CONTIGUOUS 0x38

PyObject *PyModuleDef_Init(PyModuleDef *);
int PyArg_ParseTuple(PyObject *, const char *, ...);
PyObject *Py_BuildValue(const char *, ...);
void Py_DecRef(PyObject *);
PyObject *PyErr_NoMemory(void);
void PyErr_Clear(void);
PyThreadState *PyEval_SaveThread(void);
void PyEval_RestoreThread(PyThreadState *);
int PyObject_GetBuffer(PyObject *, Py_buffer *, int);
void PyBuffer_Release(Py_buffer *);
PyObject *PyBool_FromLong(long);
PyObject *PyLong_FromLongLong(long long);
PyObject *PyFloat_FromDouble(double);
PyObject *PyUnicode_FromStringAndSize(const char *, Py_ssize_t);
PyObject *PyUnicode_InternFromString(const char *);
PyObject *PyList_New(Py_ssize_t);
int PyList_SetItem(PyObject *, Py_ssize_t, PyObject *);
PyObject *PyType_GenericAlloc(PyTypeObject *, Py_ssize_t);
void PyObject_GC_UnTrack(void *);
int PyObject_GenericSetAttr(PyObject *, PyObject *, PyObject *);
#endif
