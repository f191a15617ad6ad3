FROM python:3.11-slim-bookworm AS build
RUN python -m venv /opt/isoclear
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY isoclear isoclear
COPY app app
COPY worker worker
COPY migrations migrations
RUN --mount=type=cache,target=/root/.cache/pip \
    /opt/isoclear/bin/pip install --constraint constraints.txt .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home isoclear
COPY --from=build /opt/isoclear /opt/isoclear
ENV PATH=/opt/isoclear/bin:$PATH
USER 10001
WORKDIR /home/isoclear
EXPOSE 8000
CMD ["isoclear", "serve", "--host", "0.0.0.0", "--port", "8000"]
