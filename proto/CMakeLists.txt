# Two libraries, so that code which needs only the messages does not depend on gRPC.
file(GLOB protos CONFIGURE_DEPENDS beaconwatch/v1/*.proto)
set(out ${CMAKE_CURRENT_BINARY_DIR})
foreach(proto IN LISTS protos)
  cmake_path(GET proto STEM stem)
  set(base ${out}/beaconwatch/v1/${stem})
  list(APPEND messages ${base}.pb.cc)
  list(APPEND stubs ${base}.grpc.pb.cc)
  list(APPEND headers ${base}.pb.h ${base}.grpc.pb.h)
endforeach()
add_custom_command(OUTPUT ${messages} ${stubs} ${headers}
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=${out} --grpc_out=${out}
          --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN} ${protos}
  DEPENDS ${protos})
add_custom_target(beaconwatch_generated DEPENDS ${headers})

add_library(beaconwatch_proto STATIC ${messages})
target_include_directories(beaconwatch_proto SYSTEM PUBLIC ${out})
target_link_libraries(beaconwatch_proto PUBLIC protobuf::libprotobuf)

add_library(beaconwatch_grpc STATIC ${stubs})
set_target_properties(beaconwatch_grpc PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(beaconwatch_grpc PRIVATE -O1)
target_link_libraries(beaconwatch_grpc PUBLIC beaconwatch_proto PkgConfig::Grpc)

add_dependencies(beaconwatch_proto beaconwatch_generated)
add_dependencies(beaconwatch_grpc beaconwatch_generated)
