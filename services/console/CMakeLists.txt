# The pages are bundled by esbuild, from packages that npm installs in the build folder.
find_program(NPM npm REQUIRED)
find_program(NODE node REQUIRED)
set(web ${CMAKE_CURRENT_SOURCE_DIR}/web)
set(modules ${CMAKE_CURRENT_BINARY_DIR}/node_modules)
set(bundle ${CMAKE_CURRENT_BINARY_DIR}/bundle)
file(GLOB pages CONFIGURE_DEPENDS web/*.ts web/*.css)
foreach(folder chart incident registry watch)
  file(GLOB more CONFIGURE_DEPENDS web/${folder}/*)
  list(APPEND pages ${more})
endforeach()

# Those whose code or data is in the bundle, and whose notices must go with it.
set(licences leaflet topojson-client world-atlas)
list(TRANSFORM licences REPLACE ".+" "${modules}/\\0/LICENSE")
list(APPEND licences ${web}/chart/places_notice.txt)
add_custom_command(OUTPUT ${bundle}/land.json ${bundle}/places.json ${bundle}/licences.txt
  COMMAND ${CMAKE_COMMAND} -E copy ${web}/package.json ${web}/package-lock.json .
  COMMAND ${NPM} ci --omit=dev --ignore-scripts --prefer-offline --no-audit --no-fund --loglevel=error
  COMMAND ${CMAKE_COMMAND} -E copy ${modules}/world-atlas/land-10m.json ${bundle}/land.json
  COMMAND ${NODE} ${web}/chart/pack_places.mjs ${modules}/city-timezones/data/cityMap.json
          ${bundle}/places.json
  COMMAND ${CMAKE_COMMAND} -E cat ${licences} > ${bundle}/licences.txt
  DEPENDS web/package-lock.json web/chart/pack_places.mjs web/chart/places_notice.txt
  COMMENT "Installing the console's npm packages" VERBATIM)
add_custom_command(OUTPUT ${bundle}/main.js ${bundle}/style.css
  COMMAND ${CMAKE_COMMAND} -E env NODE_PATH=${modules} ${modules}/.bin/esbuild ${web}/main.ts
          ${web}/style.css --bundle --minify --format=esm --target=es2022 --loader:.png=empty
          --log-level=warning --outdir=${bundle}
  DEPENDS ${pages} ${bundle}/land.json
  COMMENT "Bundling the console's pages" VERBATIM)

set(assets ${web}/index.html ${web}/icon.svg ${bundle}/main.js ${bundle}/style.css
  ${bundle}/land.json ${bundle}/places.json ${bundle}/licences.txt)
foreach(asset IN LISTS assets)
  cmake_path(GET asset FILENAME name)
  string(MAKE_C_IDENTIFIER "console_${name}" symbol)
  string(APPEND embeddings "EMBED(${symbol}, \"${asset}\");\n")
  string(APPEND entries "      {\"${name}\", {${symbol}_begin, ${symbol}_end}},\n")
endforeach()
configure_file(assets.cc.in assets.cc @ONLY)
beaconwatch_library(beaconwatch_console_assets ${CMAKE_CURRENT_BINARY_DIR}/assets.cc ${assets})
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/assets.cc
  PROPERTIES OBJECT_DEPENDS "${assets}" SKIP_UNITY_BUILD_INCLUSION ON)
