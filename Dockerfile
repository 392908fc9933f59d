FROM python:3.12-slim AS build
WORKDIR /source
RUN python -m venv /opt/gasledger
COPY requirements requirements
RUN /opt/gasledger/bin/pip install --no-cache-dir --require-hashes -r requirements/run.txt
COPY . .
RUN /opt/gasledger/bin/pip install --no-cache-dir --no-deps .

FROM python:3.12-slim
RUN useradd --system --uid 10001 --create-home gasledger
COPY --from=build /opt/gasledger /opt/gasledger
ENV PATH=/opt/gasledger/bin:$PATH
USER 10001
WORKDIR /home/gasledger
ENTRYPOINT ["gasledger"]
