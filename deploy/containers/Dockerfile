# From the top of the source: docker build -f deploy/containers/Dockerfile -t beaconwatch .
FROM debian:12 AS build
WORKDIR /source
# By themselves first, so that a change to the source does not install them again.
COPY deploy/packages.sh deploy/
RUN bash -c 'source deploy/packages.sh && install_node && \
  install_packages "${BUILD_PACKAGES[@]}" "${DEB_PACKAGES[@]}"'
COPY . .
RUN deploy/build-deb.sh

FROM debian:12-slim
COPY --from=build /source/build/beaconwatch_*.deb /tmp/
RUN groupadd --gid 10001 beaconwatch \
 && useradd --uid 10001 --gid 10001 --home-dir /nonexistent --shell /usr/sbin/nologin beaconwatch \
 && apt-get update \
 && apt-get install -y --no-install-recommends /tmp/beaconwatch_*.deb \
 && rm -rf /tmp/*.deb /var/lib/apt/lists/*
USER 10001:10001
ENTRYPOINT ["beaconwatch"]
CMD ["--help"]
