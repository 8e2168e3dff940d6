# From the root of the checkout:
#   docker build -f deploy/Dockerfile -t backreach .
#   docker build -f deploy/Dockerfile -t backreach:standalone --target standalone .
#
# Debian drops a package's old versions, so pinning them would break the build.
# hadolint global ignore=DL3008

FROM rust:1.95-bookworm AS build
RUN apt-get update \
 && apt-get install --yes --no-install-recommends cmake libclang-dev \
 && rm -rf /var/lib/apt/lists/*
WORKDIR /src
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/src/target \
    cargo build --release --locked --bin backreach \
 && install -s target/release/backreach /usr/local/bin/

FROM debian:bookworm-slim AS runtime
# Compose's health check runs curl.
RUN apt-get update \
 && apt-get install --yes --no-install-recommends curl \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --no-log-init --uid 10001 --user-group --create-home backreach
COPY --from=build /usr/local/bin/backreach /usr/local/bin/
COPY LICENSE NOTICE /usr/share/doc/backreach/
WORKDIR /home/backreach
EXPOSE 7460
ENTRYPOINT ["backreach"]
CMD ["--help"]

# With Postgres inside, for `backreach run`. Keep /home/backreach on a volume.
FROM runtime AS standalone
RUN apt-get update \
 && apt-get install --yes --no-install-recommends postgresql \
 && rm -rf /var/lib/apt/lists/*
USER 10001:10001

# The default, for coordinators, workers and operators' commands.
FROM runtime AS fleet
USER 10001:10001
