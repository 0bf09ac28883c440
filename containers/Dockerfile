# UNTESTED. One step's environment as a Docker image, from the same pins as the Apptainer images:
#
#   docker build --file containers/Dockerfile --build-arg ENVIRONMENT=solve --tag gdvflow-solve .
#
# Like those, it holds no gdvflow: the workflow brings its library along.
FROM mambaorg/micromamba:2.3.2

ARG ENVIRONMENT
COPY --chown=$MAMBA_USER:$MAMBA_USER envs/${ENVIRONMENT}.yaml /tmp/environment.yaml
RUN micromamba install --yes --name base --file /tmp/environment.yaml && micromamba clean --all --yes

# Apptainer runs no entry point, so the environment must work without being activated.
ENV PATH=/opt/conda/bin:$PATH
