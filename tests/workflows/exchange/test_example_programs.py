from careops.data.exchange.program import Program
from careops.data.source import Upload
from careops.workflows.examples import exchange, exchange_visits


def test_the_example_programs_name_only_files_that_the_examples_write():
    files = exchange.files() | exchange_visits.files()
    for path, content in exchange.files().items():
        if path.endswith(".toml"):
            program = Program.load(Upload(path, content))
            named = (program.model, program.clients, program.history, program.areas, program.sites)
            assert {f"exchange/{name}" for name in named if name} <= set(files)
            assert b"synthetic" in content
