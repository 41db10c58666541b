cmake_minimum_required(VERSION 3.16)
project(gr-fa_doa LANGUAGES NONE)
include(CTest)

# GNU Radio belongs to one interpreter, which need not be the first on the PATH.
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
message(STATUS "Python with GNU Radio: ${python}")

foreach(module scipy h5py matplotlib serial sigmf soundfile threadpoolctl tqdm)
    execute_process(COMMAND ${python} -c "import ${module}" RESULT_VARIABLE failed ERROR_QUIET)
    if(failed)
        list(APPEND missing ${module})
    endif()
endforeach()
if(missing)
    list(JOIN missing ", " missing)
    message(FATAL_ERROR "${python} lacks these modules: ${missing}. "
        "docs/installing.md has the commands that install them.")
endif()

if(NOT GR_PYTHON_DIR)
    # A folder under the prefix that the interpreter already searches, if there is one.
    execute_process(
        COMMAND ${python} -c "
import os, site, sys
prefix = os.path.join(sys.argv[1], 'lib')
searched = [p for p in [*site.getsitepackages(), site.getusersitepackages()] if p.startswith(prefix)]
default = os.path.join(prefix, 'python%d.%d' % sys.version_info[:2], 'site-packages')
print(os.path.relpath([*searched, default][0], sys.argv[1]), end='')" ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE GR_PYTHON_DIR)
endif()
message(STATUS "Python package goes to: ${GR_PYTHON_DIR}/gnuradio/fa_doa")

file(GLOB apps CONFIGURE_DEPENDS RELATIVE ${CMAKE_SOURCE_DIR} apps/*.py)
foreach(app IN LISTS apps)
    file(READ ${app} script)
    string(REPLACE "#!/usr/bin/env python3" "#!${python}" script "${script}")
    file(WRITE ${CMAKE_BINARY_DIR}/installed/${app} "${script}")
    install(PROGRAMS ${CMAKE_BINARY_DIR}/installed/${app} DESTINATION bin)
endforeach()
install(DIRECTORY python/fa_doa DESTINATION ${GR_PYTHON_DIR}/gnuradio PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc/ DESTINATION share/gnuradio/grc/blocks)
install(DIRECTORY examples/ DESTINATION share/gnuradio/examples/fa_doa FILES_MATCHING PATTERN *.grc)
install(DIRECTORY docs DESTINATION share/doc/gr-fa_doa)
install(FILES README.md LICENSE MANIFEST.md DESTINATION share/doc/gr-fa_doa)

if(BUILD_TESTING)
    # The tests import the source tree, so they run before an install too.
    set(modules ${CMAKE_BINARY_DIR}/test_modules)
    file(MAKE_DIRECTORY ${modules}/gnuradio)
    file(CREATE_LINK ${CMAKE_SOURCE_DIR}/python/fa_doa ${modules}/gnuradio/fa_doa SYMBOLIC)
    file(GLOB_RECURSE tests CONFIGURE_DEPENDS python/tests/qa_*.py)
    foreach(test IN LISTS tests)
        get_filename_component(name ${test} NAME_WE)
        add_test(NAME ${name} COMMAND ${python} -m pytest -q -p no:cacheprovider ${test})
        set_tests_properties(${name} PROPERTIES ENVIRONMENT "PYTHONPATH=${modules}:$ENV{PYTHONPATH}")
    endforeach()
endif()
