"""The most that careops accepts. Past one of these it refuses at once, before memory runs out."""

FILE_BYTES = 500_000_000
EXPANDED_BYTES = 500_000_000  # a gzip, zip, workbook or Parquet file, once unpacked
SETTINGS_BYTES = 1_000_000
MODEL_BYTES = 20_000_000
ROWS = 5_000_000
COLUMNS = 2_500  # a covariance table has one for each case
CELLS = 75_000_000  # rows times columns
WORKBOOK_CELLS = 20_000_000  # in one sheet
CATEGORIES = 5_000  # in a column that rows are grouped by
COVARIATE_TERMS = 300  # after each category has become a term
PATIENTS = 200  # in one session
PROVIDERS = 20
SESSIONS = 2_000  # in a clinic's roster
SESSION_MINUTES = 20_000  # a session, or anything in one
CASES = 2_000
BLOCKS = 1_000
WARDS = 100
POOLS = 20
BED_NIGHTS = 56  # ahead, in a forecast of beds
SITES = 200
AREAS = 2_000
WAITING_LISTS = 100  # specialties in one run
WAITING_PATIENTS = 10_000_000  # on a list, or in a week
WAITING_WEEKS = 520  # ahead
DISRUPTIONS = 5_000  # that one recovery plan allows for
PHASES = 10
CLASSES = 12
SIMULATED_DAYS = 100_000
FORECAST_DAYS = 3_650
RUNS = 10_000  # simulation runs, bootstrap samples or cells of a study
JOBS = 256
SECONDS = 86_400  # a solver's time limit
SIMULATED_OPERATIONS = 5_000_000  # days times cases, in one simulation of a surgery plan
SIMULATED_VISITS = 10_000_000  # in one run of an exchange program

SMALL_COUNT = 10  # not a limit on input: by default, shared tables hide counts up to this
