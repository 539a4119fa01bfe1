/* The work of each function of the module, inside a call that the module begins and ends.
 * uavf/_core.pyi names the record that each takes and returns. */
#ifndef UAVF_FUNCTIONS_H
#define UAVF_FUNCTIONS_H

#include "binding/call.h"

enum { UAVF_DEGREE_LIMIT = 1000 }; /* of a polynomial gamma */

PyObject *uavf_py_solve(uavf_call *call, uavf_value record);
PyObject *uavf_py_solve_linear(uavf_call *call, uavf_value record);
PyObject *uavf_py_solve_unsplit(uavf_call *call, uavf_value record);
PyObject *uavf_py_taylor_series(uavf_call *call, uavf_value record);

PyObject *uavf_py_evaluate(uavf_call *call, uavf_value record);

PyObject *uavf_py_average(uavf_call *call, uavf_value record);
PyObject *uavf_py_apply(uavf_call *call, uavf_value record);

PyObject *uavf_py_run_program(uavf_call *call, uavf_value record);
PyObject *uavf_py_program_traits(uavf_call *call, uavf_value record);

PyObject *uavf_py_convert_gamma(uavf_call *call, uavf_value record);
PyObject *uavf_py_fit_gamma(uavf_call *call, uavf_value record);
PyObject *uavf_py_rates(uavf_call *call, uavf_value record);

PyObject *uavf_py_find_carrier(uavf_call *call, uavf_value record);

#endif
