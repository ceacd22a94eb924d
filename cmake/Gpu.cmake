# With a GPU back end, only the targets that include Kokkos go through the GPU compiler: the other libraries'
# headers are slow and fragile under it. Sets gpu_launcher and gpu_options, both empty without a GPU.

set(gpu_launcher "")
set(gpu_options "")
if(NOT CUDA IN_LIST Kokkos_DEVICES AND NOT HIP IN_LIST Kokkos_DEVICES)
  return()
endif()

set(gpu_environment "")
if(Kokkos_CXX_COMPILER_ID STREQUAL NVIDIA)
  find_program(FERMIFLUX_GPU_COMPILER nvcc_wrapper HINTS "${Kokkos_DIR}/../../../bin" REQUIRED)
  # nvcc_wrapper would hand these to the host compiler. nvcc only warns of a host call in device code, and
  # then leaves the call out.
  set(gpu_environment "NVCC_APPEND_FLAGS=-Xptxas=-v --Werror cross-execution-space-call")
  if(NOT CMAKE_CXX_COMPILER MATCHES nvcc_wrapper)
    list(APPEND gpu_environment NVCC_WRAPPER_DEFAULT_COMPILER=${CMAKE_CXX_COMPILER})
  endif()
else()
  set(FERMIFLUX_GPU_COMPILER ${Kokkos_CXX_COMPILER} CACHE FILEPATH "Compiler for the sources that include Kokkos")
  set(gpu_options -Rpass-analysis=kernel-resource-usage -fno-caret-diagnostics)
endif()

set(gpu_launcher ${CMAKE_COMMAND} -E env ${gpu_environment} ${CMAKE_CURRENT_LIST_DIR}/gpu-compiler.sh
                 ${FERMIFLUX_GPU_COMPILER})
set(CMAKE_CXX_LINKER_LAUNCHER ${gpu_launcher})
