cmake_minimum_required(VERSION 3.16)
project(gr-fa_doa LANGUAGES NONE)
include(CTest)

# `sudo make install` may configure again, and root has neither the user's PATH nor the user's packages.
# So an interpreter that has passed is remembered, and is not examined again.
if(NOT CHECKED_PYTHON OR NOT "${PYTHON_EXECUTABLE}" STREQUAL "${CHECKED_PYTHON}")
    include(cmake/find_python.cmake)
    set(PYTHON_EXECUTABLE ${python} CACHE FILEPATH "The interpreter that owns GNU Radio" FORCE)
    set(CHECKED_PYTHON ${python} CACHE INTERNAL "")
endif()
set(python ${CHECKED_PYTHON})
message(STATUS "Python with GNU Radio: ${python}")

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
get_filename_component(python_dir "${GR_PYTHON_DIR}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
message(STATUS "Python package goes to: ${python_dir}/gnuradio/fa_doa")

set(uninstall ${CMAKE_CURRENT_SOURCE_DIR}/cmake/uninstall.cmake)
set(manifest ${CMAKE_BINARY_DIR}/install_manifest.txt)
add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -Dmanifest=${manifest} -P ${uninstall} VERBATIM)

# Files of an earlier version must not outlive it, even if another build folder installed them.
install(CODE "
    get_filename_component(under \"\${CMAKE_INSTALL_PREFIX}\" ABSOLUTE)
    set(manifest [[${manifest}]])
    if(EXISTS \"\${manifest}\")
        include([[${uninstall}]])
    endif()
    get_filename_component(python_dir [[${GR_PYTHON_DIR}]] ABSOLUTE BASE_DIR \"\${under}\")
    file(REMOVE_RECURSE \"\$ENV{DESTDIR}\${python_dir}/gnuradio/fa_doa\")")

set(advice "Check that PYTHONPATH names ${python_dir}, and that cmake finds every module.")
file(GLOB apps CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} apps/*.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${apps})
foreach(app IN LISTS apps)
    file(READ ${app} script)
    string(REPLACE "#!/usr/bin/env python3" "#!${python}" script "${script}")
    string(REGEX REPLACE "\nINSTALLED = [^\n]*" "\nINSTALLED = \"${advice}\"" script "${script}")
    file(WRITE ${CMAKE_BINARY_DIR}/installed/${app} "${script}")
    install(PROGRAMS ${CMAKE_BINARY_DIR}/installed/${app} DESTINATION bin)
endforeach()
install(DIRECTORY python/fa_doa DESTINATION ${GR_PYTHON_DIR}/gnuradio PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc/ DESTINATION share/gnuradio/grc/blocks)
# Companion writes its programs beside the examples.
install(DIRECTORY examples/ DESTINATION share/gnuradio/examples/fa_doa
    PATTERN *.py EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY docs DESTINATION share/doc/gr-fa_doa)
file(GLOB pages CONFIGURE_DEPENDS *.md)
install(FILES ${pages} LICENSE DESTINATION share/doc/gr-fa_doa)

if(BUILD_TESTING)
    # The tests import the source tree, so they run before an install too.
    set(modules ${CMAKE_BINARY_DIR}/test_modules)
    file(MAKE_DIRECTORY ${modules}/gnuradio)
    file(CREATE_LINK ${CMAKE_SOURCE_DIR}/python/fa_doa ${modules}/gnuradio/fa_doa SYMBOLIC)
    file(GLOB_RECURSE tests CONFIGURE_DEPENDS python/tests/qa_*.py)
    foreach(test IN LISTS tests)
        string(REGEX REPLACE "^.*/python/tests/(.*)\\.py$" "\\1" name ${test})
        add_test(NAME ${name} COMMAND ${python} -m pytest -q -p no:cacheprovider ${test})
        set_tests_properties(${name} PROPERTIES ENVIRONMENT "PYTHONPATH=${modules}:$ENV{PYTHONPATH}")
    endforeach()
endif()
