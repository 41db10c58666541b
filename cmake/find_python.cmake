# Sets `python` to the interpreter that owns GNU Radio, which need not be the first on the PATH.

set(interpreters ${PYTHON_EXECUTABLE})
if(NOT interpreters)
    set(interpreters python3 /usr/bin/python3)
endif()
foreach(interpreter IN LISTS interpreters)
    execute_process(
        COMMAND ${interpreter} -c "import sys; from gnuradio import gr; print(sys.executable, end='')"
        RESULT_VARIABLE failed OUTPUT_VARIABLE python ERROR_QUIET)
    if(NOT failed)
        break()
    endif()
endforeach()
if(failed)
    message(FATAL_ERROR "No Python with GNU Radio found: install it, or set -DPYTHON_EXECUTABLE")
endif()

function(find_missing_modules)
    execute_process(
        COMMAND ${python} -c "
import importlib.util, sys
print(', '.join(name for name in sys.argv[1:] if not importlib.util.find_spec(name)), end='')" ${ARGN}
        OUTPUT_VARIABLE missing)
    set(missing "${missing}" PARENT_SCOPE)
endfunction()

find_missing_modules(scipy h5py matplotlib serial sigmf soundfile threadpoolctl tqdm)
if(missing)
    message(FATAL_ERROR "${python} lacks these modules: ${missing}. "
        "docs/installing.md has the commands that install them.")
endif()
find_missing_modules(PyQt5 pyqtgraph)
if(missing)
    message(WARNING "${python} lacks these modules, which only the display needs: ${missing}.")
endif()
