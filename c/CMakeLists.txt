# add_subdirectory() of this folder gives the target `lowtree`. Under ESP-IDF the folder is a component.
# Set a switch for the reader and its users alike: target_compile_definitions(lowtree PUBLIC LOWTREE_MINIMAL)
if(ESP_PLATFORM)
  idf_component_register(SRCS lowtree.c INCLUDE_DIRS .)
  return()
endif()

cmake_minimum_required(VERSION 3.13)
project(lowtree LANGUAGES C)

add_library(lowtree STATIC lowtree.c)
target_include_directories(lowtree PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_features(lowtree PRIVATE c_std_99)
