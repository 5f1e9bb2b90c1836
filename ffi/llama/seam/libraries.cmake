# Stands in llama.cpp's build for its own libraries, which are already built in LLAMA_PREFIX, and adds Aufbau to them.

function(aufbau_link target folder)
    foreach(name IN LISTS ARGN)
        set(file "${CMAKE_SHARED_LIBRARY_PREFIX}${name}${CMAKE_SHARED_LIBRARY_SUFFIX}")
        target_link_libraries(${target} INTERFACE "${folder}/${file}")
    endforeach()
endfunction()

add_library(ggml INTERFACE)
target_include_directories(ggml INTERFACE "${PROJECT_SOURCE_DIR}/ggml/include")
aufbau_link(ggml "${LLAMA_PREFIX}/lib" ggml ggml-base)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    # An RPATH, unlike a RUNPATH, also serves libllama's own dependencies.
    target_link_options(ggml INTERFACE -Wl,--disable-new-dtags "-Wl,-rpath-link,${LLAMA_PREFIX}/lib")
endif()

add_library(llama INTERFACE)
target_include_directories(llama INTERFACE
    "${PROJECT_SOURCE_DIR}/include" "${AUFBAU_ROOT}/include" "${AUFBAU_ROOT}/ffi/llama/seam")
target_link_libraries(llama INTERFACE ggml)
aufbau_link(llama "${LLAMA_PREFIX}/lib" llama)
aufbau_link(llama "${AUFBAU_BUILT}" aufbau)
