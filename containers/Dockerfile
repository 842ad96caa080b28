# From the checkout's root: docker build -f containers/Dockerfile -t iswec-fem .
FROM dolfinx/dolfinx:v0.11.0

COPY pyproject.toml README.md LICENSE /opt/iswec-source/
COPY containers /opt/iswec-source/containers
COPY requirements /opt/iswec-source/requirements
COPY forms /opt/iswec-source/forms
COPY iswec_fem /opt/iswec-source/iswec_fem
RUN sh /opt/iswec-source/containers/install.sh /opt/iswec

ENV PATH=/opt/iswec/bin:$PATH OMP_NUM_THREADS=1
WORKDIR /data
CMD ["iswec", "--help"]
