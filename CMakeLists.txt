cmake_minimum_required(VERSION 3.20)
project(latus_ros)

option(LATUS_PYTHON_FROM_PIP "pip has installed the Python code, so install only the rest" OFF)
option(LATUS_CPP_MESSAGES "Build the C++ type support, which rclpy does not use" ON)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

# ROS wheels from PyPI export the Python include paths of the machine that built them.
find_package(Python3 REQUIRED COMPONENTS Interpreter Development NumPy)
foreach(dependency builtin_interfaces geometry_msgs service_msgs std_msgs)
  set(target "${dependency}::${dependency}__rosidl_generator_py")
  if(TARGET ${target})
    get_target_property(includes ${target} INTERFACE_INCLUDE_DIRECTORIES)
    if(includes MATCHES "^/opt/python/")
      set_target_properties(${target} PROPERTIES
        INTERFACE_INCLUDE_DIRECTORIES "${Python3_INCLUDE_DIRS};${Python3_NumPy_INCLUDE_DIRS}")
    endif()
  endif()
endforeach()

if(NOT LATUS_CPP_MESSAGES)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^[a-z_]+_cpp:")
endif()

file(GLOB messages RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES geometry_msgs std_msgs)

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

# For `ros2 run`. They run the Python that the messages were built for, whose path may hold spaces.
foreach(node agent link mission monitor planner radios vehicles world)
  set(program "${CMAKE_CURRENT_BINARY_DIR}/nodes/${node}")
  file(WRITE "${program}" "#!/bin/sh\n"
    "export OMP_NUM_THREADS=\"\${OMP_NUM_THREADS:-1}\"\n"
    "start='import sys; sys.path.remove(\"\"); from latus_ros.cli.node import main; main(\"${node}\")'\n"
    "exec \"${Python3_EXECUTABLE}\" -c \"$start\" \"$@\"\n")
  install(PROGRAMS "${program}" DESTINATION lib/${PROJECT_NAME})
endforeach()

if(NOT LATUS_PYTHON_FROM_PIP)
  # The generated messages have claimed this name in ament_python_install_package, and bring
  # the top __init__.py, so the written subpackages are installed beside them one by one.
  file(GLOB subpackages CONFIGURE_DEPENDS ${PROJECT_NAME}/*/__init__.py)
  foreach(subpackage ${subpackages})
    get_filename_component(subpackage ${subpackage} DIRECTORY)
    install(DIRECTORY ${subpackage} DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}"
      PATTERN __pycache__ EXCLUDE)
  endforeach()
  file(GLOB top_modules CONFIGURE_DEPENDS ${PROJECT_NAME}/[a-z]*.py ${PROJECT_NAME}/py.typed)
  install(FILES ${top_modules} DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
  install(PROGRAMS scripts/latus DESTINATION bin)
  install(PROGRAMS scripts/latus DESTINATION lib/${PROJECT_NAME})

  if(NOT DEFINED BUILD_TESTING OR BUILD_TESTING)
    enable_testing()
    # This working directory keeps the checkout's latus_ros from hiding the installed one.
    add_test(NAME pytest WORKING_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}"
      COMMAND "${Python3_EXECUTABLE}" -m pytest -m "not install and not slow" -p no:cacheprovider
        "${CMAKE_CURRENT_SOURCE_DIR}/test")
    set_tests_properties(pytest PROPERTIES TIMEOUT 3600)
  endif()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
