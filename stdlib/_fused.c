/* The loops of loops.py, each as one pass over memory. They give the same bits as the numpy versions,
 * which are the reference and run where this file was not compiled. Build with -ffp-contract=off. */
#define PY_SSIZE_T_CLEAN
#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#define NPY_TARGET_VERSION NPY_2_0_API_VERSION
#include <Python.h>
#include <fenv.h>
#include <math.h>
#include <stdint.h>
#include <string.h>
#include <numpy/arrayobject.h>
#include <numpy/ufuncobject.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define CLONED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define CLONED
#endif
#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline))
#define INDEPENDENT _Pragma("GCC ivdep") /* an output may be an input, but never shifted against it */
#else
#define INLINE static inline
#define INDEPENDENT
#endif
#define AT(type, pointer, step, i) (*(type *)((pointer) + (step) * (i)))
#define LOOP(name) CLONED static void name(char **args, const npy_intp *count, const npy_intp *steps, void *unused)

static const double SNAP = 4e-15, TIE = 5e-14, DOUBT = 1e-10, WIDEST_TIE = 1e-5;
static double SCALES[2048];

INLINE double lesser(double a, double b) { return a < b ? a : b; }

INLINE double untied(double difference, double size, int64_t *doubt) {
    double gap = fabs(difference);
    int64_t tied = gap <= lesser(TIE * size, WIDEST_TIE);
    *doubt |= (gap <= DOUBT * size) & !tied;
    return tied ? 0.0 : difference;
}

INLINE double settled(double result, double size, double snap, int64_t *doubt) {
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    double scale = SCALES[bits >> 52], nearest = rint(result * scale) / scale;
    return untied(fabs(nearest - result) <= lesser(snap * size, WIDEST_TIE) ? nearest : result, size, doubt);
}

/* A doubt is signalled as numpy's `invalid` error, which the caller has set to raise. */
#define PAIRWISE(name, type, formula)                                                                    \
    INLINE int64_t name##_run(char **args, npy_intp n, npy_intp left, npy_intp right, npy_intp step) {   \
        char *x = args[0], *y = args[1], *out = args[2];                                                 \
        int64_t doubt = 0;                                                                               \
        INDEPENDENT for (npy_intp i = 0; i < n; i++) {                                                   \
            double a = AT(double, x, left, i), b = AT(double, y, right, i), size = fabs(a) + fabs(b);    \
            AT(type, out, step, i) = formula;                                                            \
        }                                                                                                \
        return doubt;                                                                                    \
    }                                                                                                    \
    LOOP(name) {                                                                                         \
        npy_intp n = *count, a = steps[0], b = steps[1], dense = steps[2] == sizeof(type);               \
        if (dense && a == 8 && b == 8   ? name##_run(args, n, 8, 8, sizeof(type))                        \
            : dense && a == 8 && b == 0 ? name##_run(args, n, 8, 0, sizeof(type))                        \
            : dense && a == 0 && b == 8 ? name##_run(args, n, 0, 8, sizeof(type))                        \
                                        : name##_run(args, n, a, b, steps[2]))                           \
            feraiseexcept(FE_INVALID);                                                                   \
    }

INLINE double positive_part(double x) { return x > 0 ? x : 0.0; }
INLINE int8_t sign_of(double x) { return (x > 0) - (x < 0); }

PAIRWISE(add, double, settled(a + b, size, SNAP, &doubt))
PAIRWISE(subtract, double, settled(a - b, size, SNAP, &doubt))
PAIRWISE(excess, double, positive_part(settled(a - b, size, SNAP, &doubt)))
PAIRWISE(sign, int8_t, sign_of(untied(a - b, size, &doubt)))

LOOP(settle) {
    char *result = args[0], *size = args[1], *snap = args[2], *out = args[3];
    int64_t doubt = 0;
    npy_intp n = *count;
    if (steps[0] == 8 && steps[1] == 8 && steps[2] == 0 && steps[3] == 8) {
        double noise = *(double *)snap;
        INDEPENDENT for (npy_intp i = 0; i < n; i++)
            AT(double, out, 8, i) = settled(AT(double, result, 8, i), fabs(AT(double, size, 8, i)), noise, &doubt);
    } else
        for (npy_intp i = 0; i < n; i++)
            AT(double, out, steps[3], i) = settled(AT(double, result, steps[0], i), fabs(AT(double, size, steps[1], i)),
                                                   AT(double, snap, steps[2], i), &doubt);
    if (doubt) feraiseexcept(FE_INVALID);
}

INLINE void pick_run(char **args, npy_intp n, npy_intp test, npy_intp yes, npy_intp no, npy_intp step) {
    char *condition = args[0], *then = args[1], *otherwise = args[2], *out = args[3];
    INDEPENDENT for (npy_intp i = 0; i < n; i++) {
        double a = AT(double, then, yes, i), b = AT(double, otherwise, no, i);
        AT(double, out, step, i) = AT(npy_bool, condition, test, i) ? a : b;
    }
}

LOOP(pick) {
#define PICK(test, yes, no) \
    if (steps[0] == test && steps[1] == yes && steps[2] == no && steps[3] == 8) pick_run(args, *count, test, yes, no, 8); else
    PICK(1, 8, 8) PICK(1, 8, 0) PICK(1, 0, 8) PICK(1, 0, 0) PICK(0, 8, 8) PICK(0, 8, 0) PICK(0, 0, 8)
    pick_run(args, *count, steps[0], steps[1], steps[2], steps[3]);
}

/* A value, or zero where it is not kept, with no branch to mispredict. Its sign bit is added to `signs`. */
INLINE double kept(char *value, char *keep, uint64_t *signs) {
    uint64_t bits;
    double result;
    memcpy(&bits, value, sizeof bits);
    *signs |= bits &= -(uint64_t)(*keep != 0);
    memcpy(&result, &bits, sizeof result);
    return result;
}

/* Adds one item's values, for n problems that lie side by side, to its group's sums. */
INLINE uint64_t accumulate(npy_intp n, char *values, npy_intp step, char *keep, npy_intp test, double *sums) {
    uint64_t signs = 0;
    INDEPENDENT for (npy_intp i = 0; i < n; i++) sums[i] += kept(values + i * step, keep + i * test, &signs);
    return signs;
}

/* (problems, items) values, keep and groups -> (problems, groups) sums from zero, and whether a term has a minus. */
LOOP(add_by) {
    const npy_intp problems = count[1], items = count[2], size = count[3];
    const npy_intp value_row = steps[5], value_item = steps[6], keep_row = steps[7], keep_item = steps[8];
    const npy_intp group_row = steps[9], group_item = steps[10], out_row = steps[11], out_group = steps[12];
    uint64_t signs = 0;
    if (problems > 1 && out_row == 8 && group_row == 0)
        for (npy_intp item = 0; item < items; item++) {
            npy_intp group = AT(int64_t, args[2], group_item, item);
            if (group < 0 || group >= size) continue;
            char *values = args[0] + item * value_item, *keep = args[1] + item * keep_item;
            double *sums = &AT(double, args[3], out_group, group);
#define ACCUMULATE(step, test) \
    if (value_row == step && keep_row == test) signs |= accumulate(problems, values, step, keep, test, sums); else
            ACCUMULATE(8, 0) ACCUMULATE(8, 1) ACCUMULATE(0, 1)
            signs |= accumulate(problems, values, value_row, keep, keep_row, sums);
        }
    else
        for (npy_intp row = 0; row < problems; row++) {
            char *values = args[0] + row * value_row, *keep = args[1] + row * keep_row;
            char *groups = args[2] + row * group_row, *sums = args[3] + row * out_row;
            for (npy_intp item = 0; item < items; item++, values += value_item, keep += keep_item) {
                npy_intp group = AT(int64_t, groups, group_item, item);
                if (group >= 0 && group < size) AT(double, sums, out_group, group) += kept(values, keep, &signs);
            }
        }
    *(npy_bool *)args[4] = signs >> 63;
}

/* A delay and a factor -> contiguous weights, changed in place from the top down. */
LOOP(echo) {
    npy_intp delay = *(int64_t *)args[0];
    double factor = *(double *)args[1], *weights = (double *)args[2];
    for (npy_intp stop = count[1]; delay > 0 && steps[3] == 8 && stop > delay; stop -= delay) {
        INDEPENDENT for (npy_intp i = stop > 2 * delay ? stop - delay : delay; i < stop; i++)
            weights[i] += weights[i - delay] * factor;
    }
}

static struct {
    const char *name;
    PyUFuncGenericFunction loop;
    int inputs, outputs;
    char types[5];
    const char *signature;
} FUNCTIONS[] = {
    {"add", add, 2, 1, {NPY_DOUBLE, NPY_DOUBLE, NPY_DOUBLE}, NULL},
    {"subtract", subtract, 2, 1, {NPY_DOUBLE, NPY_DOUBLE, NPY_DOUBLE}, NULL},
    {"excess", excess, 2, 1, {NPY_DOUBLE, NPY_DOUBLE, NPY_DOUBLE}, NULL},
    {"sign", sign, 2, 1, {NPY_DOUBLE, NPY_DOUBLE, NPY_INT8}, NULL},
    {"settle", settle, 3, 1, {NPY_DOUBLE, NPY_DOUBLE, NPY_DOUBLE, NPY_DOUBLE}, NULL},
    {"pick", pick, 3, 1, {NPY_BOOL, NPY_DOUBLE, NPY_DOUBLE, NPY_DOUBLE}, NULL},
    {"add_by", add_by, 3, 2, {NPY_DOUBLE, NPY_BOOL, NPY_INT64, NPY_DOUBLE, NPY_BOOL}, "(p,i),(p,i),(p,i)->(p,g),()"},
    {"echo", echo, 2, 1, {NPY_INT64, NPY_DOUBLE, NPY_DOUBLE}, "(),()->(n)"},
};
static struct PyModuleDef MODULE = {PyModuleDef_HEAD_INIT, "_fused", NULL, -1, NULL};

PyMODINIT_FUNC PyInit__fused(void) {
    import_array();
    import_umath();
    for (int exponent = 0; exponent < 2048; exponent++) {
        SCALES[exponent] = 1;
        for (int places = 0; places < 22 && places < 11 - floor((exponent - 1023) * log10(2)); places++)
            SCALES[exponent] *= 10;
    }
    PyObject *module = PyModule_Create(&MODULE);
    for (size_t at = 0; module && at < sizeof FUNCTIONS / sizeof *FUNCTIONS; at++) {
        PyObject *function = PyUFunc_FromFuncAndDataAndSignature(
            &FUNCTIONS[at].loop, NULL, FUNCTIONS[at].types, 1, FUNCTIONS[at].inputs, FUNCTIONS[at].outputs, PyUFunc_None,
            FUNCTIONS[at].name, NULL, 0, FUNCTIONS[at].signature);
        if (!function || PyModule_AddObject(module, FUNCTIONS[at].name, function) < 0) return NULL;
    }
    if (module && PyModule_AddIntConstant(module, "REVISION", 2) < 0) return NULL;
    return module;
}
