#!/usr/bin/env bash
# Lints the console's pages, and checks their types against ones made from the protos.
set -euo pipefail
cd "$(dirname "$0")"
root=../../..

npm ci --ignore-scripts --prefer-offline --no-audit --no-fund --loglevel=error
node_modules/.bin/biome check --error-on-warnings . "$root/tests/deploy/schemas.ts"

# Types alone, for protobuf's JSON with the proto field names.
options=onlyTypes=true,snakeToCamel=false,useOptionals=all,useDate=string,forceLong=string
options+=,stringEnums=true,enumsAsLiterals=true,unrecognizedEnum=false,outputServices=none
mkdir -p "$root/build/typescript"
protoc -I "$root/proto" --plugin=node_modules/.bin/protoc-gen-ts_proto \
  --ts_proto_out="$root/build/typescript" --ts_proto_opt="$options" "$root"/proto/beaconwatch/v1/*.proto
node_modules/.bin/tsc
