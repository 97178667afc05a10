# From the repository's root: docker build --file docker/Dockerfile --tag boilerlife .
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/boilerlife \
    && /opt/boilerlife/bin/pip install --no-cache-dir --constraint /source/constraints.txt "/source[mqtt,opcua,postgres]"
# What the product never loads. Of Plotly it serves only the script.
RUN cd /opt/boilerlife/lib/python3.11/site-packages \
    && find . -type d -name tests -prune -exec rm -r {} + \
    && rm -r pip pip-* setuptools setuptools-* pkg_resources ../../../bin/pip* pyarrow/include pyarrow/*flight* \
    && rm -r plotly/graph_objs plotly/labextension plotly/validators plotly/package_data/widgetbundle.js

FROM python:3.11-slim
COPY --from=build /opt/boilerlife /opt/boilerlife
RUN install --directory --owner 10001 --group 10001 /data
# The engine is compiled for the processor that it runs on, so it is kept with the data and not in the image.
ENV PATH=/opt/boilerlife/bin:$PATH NUMBA_CACHE_DIR=/data/compiled HOME=/data
USER 10001:10001
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=2m --timeout=10s CMD ["python", "-c", "import http.client as web; link = web.HTTPConnection('127.0.0.1', 8000); link.request('GET', '/healthz'); exit(link.getresponse().status != 200)"]
ENTRYPOINT ["boilerlife"]
CMD ["serve", "/plant/plant.toml", "--data", "/data/store", "--host", "0.0.0.0", "--port", "8000"]
