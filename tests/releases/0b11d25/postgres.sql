


SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;


CREATE FUNCTION public.refuse_audit_change() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE EXCEPTION 'the audit log is append-only'; END $$;



CREATE FUNCTION public.refuse_ledger_change() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE EXCEPTION 'the ledger and its invoices are append-only'; END $$;


SET default_tablespace = '';

SET default_table_access_method = heap;


CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);



CREATE TABLE public.allocations (
    run_pk integer NOT NULL,
    line integer NOT NULL,
    period integer NOT NULL,
    quantity double precision NOT NULL,
    price double precision NOT NULL,
    revenue double precision NOT NULL,
    profit double precision NOT NULL,
    "position" double precision
);



CREATE TABLE public.auctions (
    pk integer NOT NULL,
    market_pk integer NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    periods integer NOT NULL,
    start timestamp with time zone,
    period_minutes integer NOT NULL,
    gate_closes_at timestamp with time zone,
    gate_closed_at timestamp with time zone,
    revision bigint NOT NULL,
    bid_count bigint NOT NULL,
    column_count bigint NOT NULL,
    clear_at_gate boolean DEFAULT true NOT NULL,
    period text,
    follows text COLLATE pg_catalog."C",
    chain_pk integer,
    first_period bigint DEFAULT '0'::bigint NOT NULL,
    ends_at timestamp with time zone,
    skipped_at timestamp with time zone,
    skip_reason text,
    remind_at timestamp with time zone,
    series text COLLATE pg_catalog."C",
    standing boolean DEFAULT false NOT NULL,
    standing_pk integer,
    standing_revision bigint,
    screened_in bigint,
    memory_bytes bigint DEFAULT '0'::bigint NOT NULL
);



CREATE SEQUENCE public.auctions_pk_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;



ALTER SEQUENCE public.auctions_pk_seq OWNED BY public.auctions.pk;



CREATE TABLE public.audit_log (
    pk bigint NOT NULL,
    market_pk integer NOT NULL,
    at timestamp with time zone NOT NULL,
    role text NOT NULL,
    actor text COLLATE pg_catalog."C",
    action text NOT NULL,
    stakeholder text COLLATE pg_catalog."C",
    auction text COLLATE pg_catalog."C",
    bid text COLLATE pg_catalog."C",
    bid_revision bigint,
    detail text,
    staff text COLLATE pg_catalog."C"
);



CREATE SEQUENCE public.audit_log_pk_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;



ALTER SEQUENCE public.audit_log_pk_seq OWNED BY public.audit_log.pk;



CREATE TABLE public.bids (
    pk bigint NOT NULL,
    auction_pk integer NOT NULL,
    stakeholder text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL,
    document text NOT NULL,
    column_count bigint NOT NULL,
    added_at timestamp with time zone NOT NULL,
    added_in bigint NOT NULL,
    superseded_in bigint,
    superseded_at timestamp with time zone,
    memory_bytes bigint DEFAULT '0'::bigint NOT NULL,
    names text,
    figures bytea
);



CREATE SEQUENCE public.bids_pk_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;



ALTER SEQUENCE public.bids_pk_seq OWNED BY public.bids.pk;



CREATE TABLE public.book_shares (
    auction_pk integer NOT NULL,
    stakeholder text NOT NULL COLLATE pg_catalog."C",
    bid_count bigint NOT NULL,
    column_count bigint NOT NULL,
    memory_bytes bigint DEFAULT '0'::bigint NOT NULL
);



CREATE TABLE public.credit (
    market_pk integer NOT NULL,
    stakeholder text NOT NULL COLLATE pg_catalog."C",
    credit_limit text NOT NULL,
    reserved text,
    reserved_in bigint
);



CREATE TABLE public.events (
    pk bigint NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    market_pk integer NOT NULL,
    at timestamp with time zone NOT NULL,
    kind text NOT NULL,
    public boolean NOT NULL,
    stakeholder text COLLATE pg_catalog."C",
    auction text COLLATE pg_catalog."C",
    run text COLLATE pg_catalog."C",
    bid text COLLATE pg_catalog."C",
    message text NOT NULL
);



CREATE SEQUENCE public.events_pk_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;



ALTER SEQUENCE public.events_pk_seq OWNED BY public.events.pk;



CREATE TABLE public.holdings (
    run_pk integer NOT NULL,
    line integer NOT NULL,
    stakeholder text NOT NULL COLLATE pg_catalog."C",
    bid text NOT NULL COLLATE pg_catalog."C",
    nth integer NOT NULL,
    kind text NOT NULL,
    product text NOT NULL COLLATE pg_catalog."C",
    duration integer NOT NULL,
    version_pk bigint NOT NULL
);



CREATE TABLE public.invoiced (
    entry_pk bigint NOT NULL,
    invoice integer NOT NULL
);



CREATE TABLE public.invoices (
    market_pk integer NOT NULL,
    number integer NOT NULL,
    stakeholder text NOT NULL COLLATE pg_catalog."C",
    issued_at timestamp with time zone NOT NULL,
    through date NOT NULL,
    amount text NOT NULL,
    document text NOT NULL
);



CREATE TABLE public.ledger (
    pk bigint NOT NULL,
    market_pk integer NOT NULL,
    stakeholder text NOT NULL COLLATE pg_catalog."C",
    number bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    date date NOT NULL,
    kind text NOT NULL,
    account text NOT NULL,
    amount text NOT NULL,
    balance text NOT NULL,
    reverses bigint,
    run text COLLATE pg_catalog."C",
    auction text COLLATE pg_catalog."C",
    bid text COLLATE pg_catalog."C",
    period integer,
    product text COLLATE pg_catalog."C",
    quantity double precision,
    price double precision,
    margin double precision,
    reference text,
    CONSTRAINT ck_ledger_account CHECK ((account =
CASE kind
    WHEN 'settlement'::text THEN 'clearing'::text
    ELSE 'operator'::text
END))
);



CREATE SEQUENCE public.ledger_pk_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;



ALTER SEQUENCE public.ledger_pk_seq OWNED BY public.ledger.pk;



CREATE TABLE public.left_out (
    auction_pk integer NOT NULL,
    version_pk bigint NOT NULL,
    added_in bigint NOT NULL,
    superseded_in bigint,
    reason text NOT NULL
);



CREATE TABLE public.limit_lines (
    run_pk integer NOT NULL,
    line integer NOT NULL,
    stakeholder text NOT NULL COLLATE pg_catalog."C",
    bid text NOT NULL COLLATE pg_catalog."C",
    rule text NOT NULL COLLATE pg_catalog."C"
);



CREATE TABLE public.limit_uses (
    run_pk integer NOT NULL,
    line integer NOT NULL,
    period integer NOT NULL,
    periods integer NOT NULL,
    used double precision NOT NULL,
    capacity double precision NOT NULL,
    rent double precision NOT NULL,
    traded boolean NOT NULL
);



CREATE TABLE public.markets (
    pk integer NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    name text,
    currency text NOT NULL,
    timezone text NOT NULL,
    minor_digits integer DEFAULT 2 NOT NULL,
    untraded_prices text DEFAULT 'shown'::text NOT NULL,
    email text,
    keep_indicative_days integer,
    revision bigint DEFAULT '0'::bigint NOT NULL,
    tariff text,
    issuer text,
    address text
);



CREATE SEQUENCE public.markets_pk_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;



ALTER SEQUENCE public.markets_pk_seq OWNED BY public.markets.pk;



CREATE TABLE public.nodes (
    market_pk integer NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    "position" integer NOT NULL,
    name text,
    latitude double precision,
    longitude double precision
);



CREATE TABLE public.outbox (
    pk bigint NOT NULL,
    event_pk bigint NOT NULL,
    stakeholder text COLLATE pg_catalog."C",
    due_at timestamp with time zone NOT NULL,
    attempts integer NOT NULL
);



CREATE SEQUENCE public.outbox_pk_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;



ALTER SEQUENCE public.outbox_pk_seq OWNED BY public.outbox.pk;



CREATE TABLE public.places (
    run_pk integer NOT NULL,
    place integer NOT NULL,
    node text NOT NULL COLLATE pg_catalog."C",
    product text NOT NULL COLLATE pg_catalog."C"
);



CREATE TABLE public.positions (
    run_pk integer NOT NULL,
    line integer NOT NULL,
    period integer NOT NULL,
    quantity double precision NOT NULL
);



CREATE TABLE public.price_ranges (
    market_pk integer NOT NULL,
    product text NOT NULL COLLATE pg_catalog."C",
    run_pk integer NOT NULL,
    lowest double precision NOT NULL,
    highest double precision NOT NULL
);



CREATE TABLE public.prices (
    run_pk integer NOT NULL,
    place integer NOT NULL,
    period integer NOT NULL,
    traded boolean NOT NULL,
    price double precision NOT NULL
);



CREATE TABLE public.product_reports (
    run_pk integer NOT NULL,
    product text NOT NULL COLLATE pg_catalog."C",
    document text NOT NULL
);



CREATE TABLE public.products (
    market_pk integer NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    "position" integer NOT NULL,
    name text,
    unit text,
    price_floor double precision,
    price_cap double precision,
    min_capacity double precision,
    max_capacity double precision
);



CREATE TABLE public.readings (
    chain_pk integer NOT NULL,
    stakeholder text NOT NULL COLLATE pg_catalog."C",
    bid text NOT NULL COLLATE pg_catalog."C",
    chain_period bigint NOT NULL,
    auction_pk integer NOT NULL,
    quantity double precision NOT NULL,
    excused boolean NOT NULL,
    at timestamp with time zone NOT NULL,
    "position" double precision,
    price double precision,
    amount text NOT NULL,
    entry bigint
);



CREATE TABLE public.replies (
    key_hash text NOT NULL,
    fingerprint text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    sealed bytea
);



CREATE TABLE public.runs (
    pk integer NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    auction_pk integer NOT NULL,
    revision bigint NOT NULL,
    final boolean NOT NULL,
    method text NOT NULL,
    scenario text,
    status text NOT NULL,
    stage text,
    attempts integer NOT NULL,
    lease_token text,
    lease_expires_at timestamp with time zone,
    requested_at timestamp with time zone NOT NULL,
    started_at timestamp with time zone,
    finished_at timestamp with time zone,
    timings text,
    error text,
    method_used text,
    summary text,
    certificate text,
    warnings text,
    exclusions text,
    exclusion_reason text,
    suspects text,
    void_reason text,
    voided_at timestamp with time zone,
    requested_by text,
    standing_revision bigint,
    base_pk integer,
    waiting boolean DEFAULT false NOT NULL,
    unreported boolean DEFAULT false NOT NULL,
    tariff text
);



CREATE SEQUENCE public.runs_pk_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;



ALTER SEQUENCE public.runs_pk_seq OWNED BY public.runs.pk;



CREATE TABLE public.series (
    pk integer NOT NULL,
    market_pk integer NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    standing_pk integer NOT NULL,
    state text NOT NULL,
    plan text NOT NULL,
    number integer NOT NULL,
    open_auctions integer NOT NULL,
    last_auction text COLLATE pg_catalog."C",
    next_terms text,
    next_terms_from timestamp with time zone,
    error text,
    invoice_at timestamp with time zone
);



CREATE SEQUENCE public.series_pk_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;



ALTER SEQUENCE public.series_pk_seq OWNED BY public.series.pk;



CREATE TABLE public.sessions (
    token_hash text NOT NULL,
    key_hash text,
    expires_at timestamp with time zone NOT NULL
);



CREATE TABLE public.settlement_lines (
    run_pk integer NOT NULL,
    line integer NOT NULL,
    stakeholder text NOT NULL COLLATE pg_catalog."C",
    bid text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL,
    product text NOT NULL COLLATE pg_catalog."C",
    quantity double precision NOT NULL,
    amount text NOT NULL,
    profit text NOT NULL
);



CREATE TABLE public.settlements (
    run_pk integer NOT NULL,
    stakeholder text NOT NULL COLLATE pg_catalog."C",
    amount text NOT NULL,
    profit text NOT NULL
);



CREATE TABLE public.staff (
    id text NOT NULL COLLATE pg_catalog."C",
    role text NOT NULL,
    markets text,
    key_hash text
);



CREATE TABLE public.stakeholders (
    market_pk integer NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    name text,
    key_hash text,
    permissions text NOT NULL,
    email text,
    address text
);



ALTER TABLE ONLY public.auctions ALTER COLUMN pk SET DEFAULT nextval('public.auctions_pk_seq'::regclass);



ALTER TABLE ONLY public.audit_log ALTER COLUMN pk SET DEFAULT nextval('public.audit_log_pk_seq'::regclass);



ALTER TABLE ONLY public.bids ALTER COLUMN pk SET DEFAULT nextval('public.bids_pk_seq'::regclass);



ALTER TABLE ONLY public.events ALTER COLUMN pk SET DEFAULT nextval('public.events_pk_seq'::regclass);



ALTER TABLE ONLY public.ledger ALTER COLUMN pk SET DEFAULT nextval('public.ledger_pk_seq'::regclass);



ALTER TABLE ONLY public.markets ALTER COLUMN pk SET DEFAULT nextval('public.markets_pk_seq'::regclass);



ALTER TABLE ONLY public.outbox ALTER COLUMN pk SET DEFAULT nextval('public.outbox_pk_seq'::regclass);



ALTER TABLE ONLY public.runs ALTER COLUMN pk SET DEFAULT nextval('public.runs_pk_seq'::regclass);



ALTER TABLE ONLY public.series ALTER COLUMN pk SET DEFAULT nextval('public.series_pk_seq'::regclass);



INSERT INTO public.alembic_version VALUES ('0006');



INSERT INTO public.allocations VALUES (1, 0, 0, 6, 345, -2070, 225, NULL);
INSERT INTO public.allocations VALUES (1, 0, 1, 6, 345, -2070, 225, NULL);
INSERT INTO public.allocations VALUES (1, 1, 0, 0.4, 5000, -2000, 0, NULL);
INSERT INTO public.allocations VALUES (1, 1, 1, 0.4, 5000, -2000, 0, NULL);
INSERT INTO public.allocations VALUES (1, 2, 0, 4, 155, 620, 460, NULL);
INSERT INTO public.allocations VALUES (1, 2, 1, 4, 155, 620, 460, NULL);
INSERT INTO public.allocations VALUES (1, 3, 0, 10, 327.35, 3273.5, 373.5000000000002, NULL);
INSERT INTO public.allocations VALUES (1, 3, 1, 10, 330, 3300, 0, NULL);
INSERT INTO public.allocations VALUES (1, 4, 0, 10, 17.649999999999977, 176.49999999999977, 26.499999999999773, NULL);
INSERT INTO public.allocations VALUES (1, 4, 1, 10, 15, 150, 0, NULL);
INSERT INTO public.allocations VALUES (2, 0, 0, 1, 420, -420, 0, NULL);
INSERT INTO public.allocations VALUES (2, 0, 1, 1, 420, -420, 0, NULL);
INSERT INTO public.allocations VALUES (2, 1, 0, 0.4, 5000, -2000, 0, NULL);
INSERT INTO public.allocations VALUES (2, 1, 1, 0.4, 5000, -2000, 0, NULL);
INSERT INTO public.allocations VALUES (2, 2, 0, 4, 80, 320, 160, NULL);
INSERT INTO public.allocations VALUES (2, 2, 1, 4, 80, 320, 160, NULL);
INSERT INTO public.allocations VALUES (2, 3, 0, 5, 405, 2025, 575, NULL);
INSERT INTO public.allocations VALUES (2, 3, 1, 5, 405, 2025, 375, NULL);
INSERT INTO public.allocations VALUES (2, 4, 0, 5, 15, 75, 0, NULL);
INSERT INTO public.allocations VALUES (2, 4, 1, 5, 15, 75, 0, NULL);
INSERT INTO public.allocations VALUES (3, 0, 1, 4, 1, 4, 0, NULL);
INSERT INTO public.allocations VALUES (3, 1, 1, 6, 324, -1944, 456, NULL);
INSERT INTO public.allocations VALUES (3, 1, 2, 8, 325, -2600, 600, NULL);
INSERT INTO public.allocations VALUES (3, 1, 3, 6, 315, -1890, 510, NULL);
INSERT INTO public.allocations VALUES (3, 2, 0, 10, 309, 3090, 90, NULL);
INSERT INTO public.allocations VALUES (3, 2, 1, 4, 310, 1240, 0, NULL);
INSERT INTO public.allocations VALUES (3, 2, 2, 6, 300, 1800, 0, NULL);
INSERT INTO public.allocations VALUES (3, 3, 0, 10, 15, 150, 0, NULL);
INSERT INTO public.allocations VALUES (3, 3, 1, 4, 15, 60, 0, NULL);
INSERT INTO public.allocations VALUES (3, 3, 2, 6, 15, 90, 0, NULL);
INSERT INTO public.allocations VALUES (4, 0, 1, -2, 400, 800, 0, 4);
INSERT INTO public.allocations VALUES (4, 0, 2, 4, 400, -1600, 0, 4);
INSERT INTO public.allocations VALUES (4, 0, 3, 4, 400, -1600, 0, 4);
INSERT INTO public.allocations VALUES (4, 1, 0, -2, 385, -770, 230, 4);
INSERT INTO public.allocations VALUES (4, 1, 1, 4, 385, 1540, 320, 4);
INSERT INTO public.allocations VALUES (4, 1, 2, 4, 385, 1540, 320, 4);
INSERT INTO public.allocations VALUES (4, 2, 0, -2, 15, -30, 0, 4);
INSERT INTO public.allocations VALUES (4, 2, 1, 4, 15, 60, 0, 4);
INSERT INTO public.allocations VALUES (4, 2, 2, 4, 15, 60, 0, 4);
INSERT INTO public.allocations VALUES (5, 0, 1, -2, 400, 800, 0, 4);
INSERT INTO public.allocations VALUES (5, 0, 2, 4, 400, -1600, 0, 4);
INSERT INTO public.allocations VALUES (5, 0, 3, 4, 400, -1600, 0, 4);
INSERT INTO public.allocations VALUES (5, 1, 0, -2, 385, -770, 230, 4);
INSERT INTO public.allocations VALUES (5, 1, 1, 4, 385, 1540, 320, 4);
INSERT INTO public.allocations VALUES (5, 1, 2, 4, 385, 1540, 320, 4);
INSERT INTO public.allocations VALUES (5, 2, 0, -2, 15, -30, 0, 4);
INSERT INTO public.allocations VALUES (5, 2, 1, 4, 15, 60, 0, 4);
INSERT INTO public.allocations VALUES (5, 2, 2, 4, 15, 60, 0, 4);
INSERT INTO public.allocations VALUES (6, 0, 1, 4, 1, 4, 0, 4);
INSERT INTO public.allocations VALUES (6, 1, 1, 2, 324, -648, 152, 6);
INSERT INTO public.allocations VALUES (6, 1, 2, 8, 325, -2600, 600, 8);
INSERT INTO public.allocations VALUES (6, 1, 3, 6, 315, -1890, 510, 6);
INSERT INTO public.allocations VALUES (6, 2, 0, 6, 309, 1854, 54, 10);
INSERT INTO public.allocations VALUES (6, 2, 1, 4, 310, 1240, 0, 4);
INSERT INTO public.allocations VALUES (6, 2, 2, 6, 300, 1800, 0, 6);
INSERT INTO public.allocations VALUES (6, 3, 0, 6, 15, 90, 0, 10);
INSERT INTO public.allocations VALUES (6, 3, 1, 4, 15, 60, 0, 4);
INSERT INTO public.allocations VALUES (6, 3, 2, 6, 15, 90, 0, 6);



INSERT INTO public.auctions VALUES (7, 2, 'daily-2035-03-07', 4, '2035-03-06 21:00:00+00', 720, '2035-03-06 09:00:00+00', '2026-12-24 20:39:54.887323+00', 1, 5, 15, true, NULL, 'daily-2035-03-06', 5, 4, '2035-03-08 21:00:00+00', NULL, NULL, '2035-03-06 08:00:00+00', 'daily', false, 4, 4, 17, 45886);
INSERT INTO public.auctions VALUES (8, 2, 'daily-2035-03-08', 4, '2035-03-07 21:00:00+00', 720, '2035-03-07 09:00:00+00', NULL, 1, 0, 0, true, NULL, 'daily-2035-03-07', 5, 6, '2035-03-09 21:00:00+00', NULL, NULL, '2035-03-07 08:00:00+00', 'daily', false, 4, NULL, 25, 0);
INSERT INTO public.auctions VALUES (2, 1, 'indicative', 2, '2035-03-05 05:00:00+00', 60, NULL, NULL, 5, 6, 13, true, NULL, NULL, NULL, 0, '2035-03-05 07:00:00+00', NULL, NULL, NULL, NULL, false, NULL, NULL, NULL, 9644);
INSERT INTO public.auctions VALUES (3, 1, 'open', 2, '2035-03-05 05:00:00+00', 60, NULL, NULL, 5, 6, 13, true, NULL, NULL, NULL, 0, '2035-03-05 07:00:00+00', NULL, NULL, NULL, NULL, false, NULL, NULL, NULL, 9644);
INSERT INTO public.auctions VALUES (1, 1, 'settled', 2, '2035-03-05 05:00:00+00', 60, NULL, '2026-12-24 20:39:52.940528+00', 5, 6, 13, true, NULL, NULL, NULL, 0, '2035-03-05 07:00:00+00', NULL, NULL, NULL, NULL, false, NULL, NULL, NULL, 9644);
INSERT INTO public.auctions VALUES (4, 2, 'series/daily', 4, '2035-03-04 21:00:00+00', 720, NULL, NULL, 4, 6, 19, true, NULL, NULL, NULL, 0, NULL, NULL, NULL, NULL, 'daily', true, NULL, NULL, NULL, 49326);
INSERT INTO public.auctions VALUES (5, 2, 'daily-2035-03-05', 4, '2035-03-04 21:00:00+00', 720, '2035-03-04 09:00:00+00', '2026-12-24 20:39:53.969959+00', 1, 5, 15, true, NULL, NULL, 5, 0, '2035-03-06 21:00:00+00', NULL, NULL, '2035-03-04 08:00:00+00', 'daily', false, 4, 4, 4, 45886);
INSERT INTO public.auctions VALUES (6, 2, 'daily-2035-03-06', 4, '2035-03-05 21:00:00+00', 720, '2035-03-05 09:00:00+00', '2026-12-24 20:39:54.451793+00', 2, 5, 15, true, NULL, 'daily-2035-03-05', 5, 2, '2035-03-07 21:00:00+00', NULL, NULL, '2035-03-05 08:00:00+00', 'daily', false, 4, 4, 9, 45886);



INSERT INTO public.audit_log VALUES (1, 1, '2026-12-24 20:39:52.069796+00', 'operator', NULL, 'market.created', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (2, 1, '2026-12-24 20:39:52.08694+00', 'operator', NULL, 'stakeholder.added', 'farm', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (3, 1, '2026-12-24 20:39:52.08694+00', 'operator', NULL, 'stakeholder.added', 'haulier', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (4, 1, '2026-12-24 20:39:52.08694+00', 'operator', NULL, 'stakeholder.added', 'dairy', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (5, 1, '2026-12-24 20:39:52.08694+00', 'operator', NULL, 'stakeholder.added', 'gone', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (6, 1, '2026-12-24 20:39:52.110578+00', 'operator', NULL, 'permissions.set', 'haulier', NULL, NULL, NULL, '{"kinds":["transport"],"nodes":null,"products":null}', NULL);
INSERT INTO public.audit_log VALUES (7, 1, '2026-12-24 20:39:52.123035+00', 'operator', NULL, 'key.revoked', 'gone', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (8, 1, '2026-12-24 20:39:52.144815+00', 'operator', NULL, 'auction.opened', NULL, 'settled', NULL, NULL, '{"periods":2,"start":"2035-03-05T06:00:00+01:00","period_minutes":60,"gate_closes_at":null,"clear_at_gate":true}', NULL);
INSERT INTO public.audit_log VALUES (9, 1, '2026-12-24 20:39:52.229017+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'settled', 'herd', 1, NULL, NULL);
INSERT INTO public.audit_log VALUES (10, 1, '2026-12-24 20:39:52.229017+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'settled', 'tank', 1, NULL, NULL);
INSERT INTO public.audit_log VALUES (11, 1, '2026-12-24 20:39:52.229017+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'settled', 'spare', 1, NULL, NULL);
INSERT INTO public.audit_log VALUES (12, 1, '2026-12-24 20:39:52.28202+00', 'stakeholder', 'haulier', 'bid.submitted', 'haulier', 'settled', 'run', 2, NULL, NULL);
INSERT INTO public.audit_log VALUES (13, 1, '2026-12-24 20:39:52.332804+00', 'stakeholder', 'dairy', 'bid.submitted', 'dairy', 'settled', 'vat', 3, NULL, NULL);
INSERT INTO public.audit_log VALUES (14, 1, '2026-12-24 20:39:52.332804+00', 'stakeholder', 'dairy', 'bid.submitted', 'dairy', 'settled', 'shop', 3, NULL, NULL);
INSERT INTO public.audit_log VALUES (15, 1, '2026-12-24 20:39:52.332804+00', 'stakeholder', 'dairy', 'bid.submitted', 'dairy', 'settled', 'bottles', 3, NULL, NULL);
INSERT INTO public.audit_log VALUES (16, 1, '2026-12-24 20:39:52.389188+00', 'stakeholder', 'farm', 'bid.amended', 'farm', 'settled', 'herd', 4, NULL, NULL);
INSERT INTO public.audit_log VALUES (17, 1, '2026-12-24 20:39:52.406432+00', 'stakeholder', 'farm', 'bid.withdrawn', 'farm', 'settled', 'spare', 1, NULL, NULL);
INSERT INTO public.audit_log VALUES (18, 1, '2026-12-24 20:39:52.418327+00', 'operator', NULL, 'auction.opened', NULL, 'indicative', NULL, NULL, '{"periods":2,"start":"2035-03-05T06:00:00+01:00","period_minutes":60,"gate_closes_at":null,"clear_at_gate":true}', NULL);
INSERT INTO public.audit_log VALUES (19, 1, '2026-12-24 20:39:52.475538+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'indicative', 'herd', 1, NULL, NULL);
INSERT INTO public.audit_log VALUES (20, 1, '2026-12-24 20:39:52.475538+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'indicative', 'tank', 1, NULL, NULL);
INSERT INTO public.audit_log VALUES (21, 1, '2026-12-24 20:39:52.475538+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'indicative', 'spare', 1, NULL, NULL);
INSERT INTO public.audit_log VALUES (22, 1, '2026-12-24 20:39:52.525166+00', 'stakeholder', 'haulier', 'bid.submitted', 'haulier', 'indicative', 'run', 2, NULL, NULL);
INSERT INTO public.audit_log VALUES (23, 1, '2026-12-24 20:39:52.576871+00', 'stakeholder', 'dairy', 'bid.submitted', 'dairy', 'indicative', 'vat', 3, NULL, NULL);
INSERT INTO public.audit_log VALUES (24, 1, '2026-12-24 20:39:52.576871+00', 'stakeholder', 'dairy', 'bid.submitted', 'dairy', 'indicative', 'shop', 3, NULL, NULL);
INSERT INTO public.audit_log VALUES (25, 1, '2026-12-24 20:39:52.576871+00', 'stakeholder', 'dairy', 'bid.submitted', 'dairy', 'indicative', 'bottles', 3, NULL, NULL);
INSERT INTO public.audit_log VALUES (26, 1, '2026-12-24 20:39:52.639685+00', 'stakeholder', 'farm', 'bid.amended', 'farm', 'indicative', 'herd', 4, NULL, NULL);
INSERT INTO public.audit_log VALUES (27, 1, '2026-12-24 20:39:52.657386+00', 'stakeholder', 'farm', 'bid.withdrawn', 'farm', 'indicative', 'spare', 1, NULL, NULL);
INSERT INTO public.audit_log VALUES (28, 1, '2026-12-24 20:39:52.687771+00', 'operator', NULL, 'auction.opened', NULL, 'open', NULL, NULL, '{"periods":2,"start":"2035-03-05T06:00:00+01:00","period_minutes":60,"gate_closes_at":null,"clear_at_gate":true}', NULL);
INSERT INTO public.audit_log VALUES (29, 1, '2026-12-24 20:39:52.746515+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'open', 'herd', 1, NULL, NULL);
INSERT INTO public.audit_log VALUES (30, 1, '2026-12-24 20:39:52.746515+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'open', 'tank', 1, NULL, NULL);
INSERT INTO public.audit_log VALUES (31, 1, '2026-12-24 20:39:52.746515+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'open', 'spare', 1, NULL, NULL);
INSERT INTO public.audit_log VALUES (32, 1, '2026-12-24 20:39:52.798278+00', 'stakeholder', 'haulier', 'bid.submitted', 'haulier', 'open', 'run', 2, NULL, NULL);
INSERT INTO public.audit_log VALUES (33, 1, '2026-12-24 20:39:52.850682+00', 'stakeholder', 'dairy', 'bid.submitted', 'dairy', 'open', 'vat', 3, NULL, NULL);
INSERT INTO public.audit_log VALUES (34, 1, '2026-12-24 20:39:52.850682+00', 'stakeholder', 'dairy', 'bid.submitted', 'dairy', 'open', 'shop', 3, NULL, NULL);
INSERT INTO public.audit_log VALUES (35, 1, '2026-12-24 20:39:52.850682+00', 'stakeholder', 'dairy', 'bid.submitted', 'dairy', 'open', 'bottles', 3, NULL, NULL);
INSERT INTO public.audit_log VALUES (36, 1, '2026-12-24 20:39:52.906861+00', 'stakeholder', 'farm', 'bid.amended', 'farm', 'open', 'herd', 4, NULL, NULL);
INSERT INTO public.audit_log VALUES (37, 1, '2026-12-24 20:39:52.924359+00', 'stakeholder', 'farm', 'bid.withdrawn', 'farm', 'open', 'spare', 1, NULL, NULL);
INSERT INTO public.audit_log VALUES (38, 1, '2026-12-24 20:39:52.942326+00', 'operator', NULL, 'gate.closed', NULL, 'settled', NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (39, 1, '2026-12-24 20:39:52.943097+00', 'operator', NULL, 'final_run.requested', NULL, 'settled', NULL, NULL, '{"run":"ea7d8373-7984-45f7-ab85-62acba649d20"}', NULL);
INSERT INTO public.audit_log VALUES (40, 2, '2026-12-24 20:39:53.580154+00', 'operator', NULL, 'market.created', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (41, 2, '2026-12-24 20:39:53.588841+00', 'operator', NULL, 'stakeholder.added', 'farm', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (42, 2, '2026-12-24 20:39:53.588841+00', 'operator', NULL, 'stakeholder.added', 'haulier', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (43, 2, '2026-12-24 20:39:53.588841+00', 'operator', NULL, 'stakeholder.added', 'creamery', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (44, 2, '2026-12-24 20:39:53.588841+00', 'operator', NULL, 'stakeholder.added', 'broke', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (45, 0, '2026-12-24 20:39:53.59906+00', 'operator', NULL, 'staff.added', NULL, NULL, NULL, NULL, '{"role":"auditor","markets":["coop"],"id":"ada"}', NULL);
INSERT INTO public.audit_log VALUES (46, 2, '2026-12-24 20:39:53.614145+00', 'operator', NULL, 'tariff.set', NULL, NULL, NULL, NULL, '{"fees":{"milk":0.5},"deviation_margin":0.1}', NULL);
INSERT INTO public.audit_log VALUES (47, 2, '2026-12-24 20:39:53.748799+00', 'operator', NULL, 'series.created', NULL, NULL, NULL, NULL, '{"id":"daily","start":"2035-03-05T00:00:00+03:00","period_minutes":720,"every":"P1D","horizon":"P2D","gate_before":"PT12H","remind_before":"PT1H","open_auctions":1,"clear_at_gate":true,"holidays":[],"invoice_day":null,"end":null}', NULL);
INSERT INTO public.audit_log VALUES (48, 2, '2026-12-24 20:39:53.75964+00', 'clock', NULL, 'auction.opened', NULL, 'daily-2035-03-05', NULL, NULL, '{"periods":4,"start":"2035-03-05T00:00:00+03:00","period_minutes":720,"gate_closes_at":"2035-03-04T12:00:00+03:00","clear_at_gate":true}', NULL);
INSERT INTO public.audit_log VALUES (49, 2, '2026-12-24 20:39:53.808407+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'series/daily', 'quota', 1, NULL, NULL);
INSERT INTO public.audit_log VALUES (50, 2, '2026-12-24 20:39:53.808407+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'series/daily', 'herd', 1, NULL, NULL);
INSERT INTO public.audit_log VALUES (51, 2, '2026-12-24 20:39:53.84676+00', 'stakeholder', 'haulier', 'bid.submitted', 'haulier', 'series/daily', 'tanker', 2, NULL, NULL);
INSERT INTO public.audit_log VALUES (52, 2, '2026-12-24 20:39:53.887086+00', 'stakeholder', 'creamery', 'bid.submitted', 'creamery', 'series/daily', 'vats', 3, NULL, NULL);
INSERT INTO public.audit_log VALUES (53, 2, '2026-12-24 20:39:53.887086+00', 'stakeholder', 'creamery', 'bid.submitted', 'creamery', 'series/daily', 'tank', 3, NULL, NULL);
INSERT INTO public.audit_log VALUES (54, 2, '2026-12-24 20:39:53.92626+00', 'stakeholder', 'broke', 'bid.submitted', 'broke', 'series/daily', 'wish', 4, NULL, NULL);
INSERT INTO public.audit_log VALUES (55, 2, '2026-12-24 20:39:53.934979+00', 'operator', NULL, 'credit.set', 'creamery', NULL, NULL, NULL, '{"limit":"90000.00"}', NULL);
INSERT INTO public.audit_log VALUES (56, 2, '2026-12-24 20:39:53.954071+00', 'operator', NULL, 'credit.set', 'broke', NULL, NULL, NULL, '{"limit":"0.00"}', NULL);
INSERT INTO public.audit_log VALUES (57, 2, '2026-12-24 20:39:53.970879+00', 'operator', NULL, 'gate.closed', NULL, 'daily-2035-03-05', NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (58, 2, '2026-12-24 20:39:53.992275+00', 'clock', NULL, 'bid.left_out', 'broke', 'daily-2035-03-05', 'wish', NULL, '{"reason":"it would take the exposure past the credit limit of 0.00 EUR"}', NULL);
INSERT INTO public.audit_log VALUES (59, 2, '2026-12-24 20:39:54.000394+00', 'operator', NULL, 'final_run.requested', NULL, 'daily-2035-03-05', NULL, NULL, '{"run":"4309d634-119c-48b4-80d3-6a8fad9cfffd"}', NULL);
INSERT INTO public.audit_log VALUES (60, 2, '2026-12-24 20:39:54.337569+00', 'clock', NULL, 'auction.opened', NULL, 'daily-2035-03-06', NULL, NULL, '{"periods":4,"start":"2035-03-06T00:00:00+03:00","period_minutes":720,"follows":"daily-2035-03-05","gate_closes_at":"2035-03-05T12:00:00+03:00","clear_at_gate":true}', NULL);
INSERT INTO public.audit_log VALUES (61, 2, '2026-12-24 20:39:54.397675+00', 'clock', NULL, 'bid.left_out', 'broke', 'daily-2035-03-06', 'wish', NULL, '{"reason":"it would take the exposure past the credit limit of 0.00 EUR"}', NULL);
INSERT INTO public.audit_log VALUES (62, 2, '2026-12-24 20:39:54.437014+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'daily-2035-03-06', 'herd', 2, NULL, NULL);
INSERT INTO public.audit_log VALUES (63, 2, '2026-12-24 20:39:54.452555+00', 'operator', NULL, 'gate.closed', NULL, 'daily-2035-03-06', NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (64, 2, '2026-12-24 20:39:54.501093+00', 'operator', NULL, 'final_run.requested', NULL, 'daily-2035-03-06', NULL, NULL, '{"run":"f263893a-30a6-4303-9778-f478b46e0897"}', NULL);
INSERT INTO public.audit_log VALUES (65, 2, '2026-12-24 20:39:54.645302+00', 'clock', NULL, 'auction.opened', NULL, 'daily-2035-03-07', NULL, NULL, '{"periods":4,"start":"2035-03-07T00:00:00+03:00","period_minutes":720,"follows":"daily-2035-03-06","gate_closes_at":"2035-03-06T12:00:00+03:00","clear_at_gate":true}', NULL);
INSERT INTO public.audit_log VALUES (66, 2, '2026-12-24 20:39:54.694705+00', 'clock', NULL, 'bid.left_out', 'broke', 'daily-2035-03-07', 'wish', NULL, '{"reason":"it would take the exposure past the credit limit of 0.00 EUR"}', NULL);
INSERT INTO public.audit_log VALUES (67, 2, '2026-12-24 20:39:54.729502+00', 'operator', NULL, 'final_run.voided', NULL, 'daily-2035-03-06', NULL, NULL, '{"run":"f263893a-30a6-4303-9778-f478b46e0897","reason":"The tank is closed."}', NULL);
INSERT INTO public.audit_log VALUES (68, 2, '2026-12-24 20:39:54.751381+00', 'operator', NULL, 'final_run.requested', NULL, 'daily-2035-03-06', NULL, NULL, '{"run":"21a2bed1-9f09-40bb-b515-5d901cfd9904"}', NULL);
INSERT INTO public.audit_log VALUES (69, 2, '2026-12-24 20:39:54.751381+00', 'operator', NULL, 'bid.excluded', 'creamery', 'daily-2035-03-06', 'tank', NULL, '{"run":"21a2bed1-9f09-40bb-b515-5d901cfd9904","reason":"Closed."}', NULL);
INSERT INTO public.audit_log VALUES (70, 2, '2026-12-24 20:39:54.888161+00', 'operator', NULL, 'gate.closed', NULL, 'daily-2035-03-07', NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (71, 2, '2026-12-24 20:39:54.920999+00', 'operator', NULL, 'final_run.requested', NULL, 'daily-2035-03-07', NULL, NULL, '{"run":"d2fdd0c1-64dd-4ae2-b8de-b615503bbf64"}', NULL);
INSERT INTO public.audit_log VALUES (74, 2, '2026-12-24 20:39:55.492286+00', 'operator', NULL, 'deliveries.recorded', NULL, 'daily-2035-03-05', NULL, NULL, '{"count":2,"amount":"-1375.50"}', NULL);
INSERT INTO public.audit_log VALUES (75, 2, '2026-12-24 20:39:55.523601+00', 'operator', NULL, 'deliveries.recorded', NULL, 'daily-2035-03-05', NULL, NULL, '{"count":1,"amount":"-2039.40"}', NULL);
INSERT INTO public.audit_log VALUES (76, 2, '2026-12-24 20:39:55.533933+00', 'operator', NULL, 'payment.recorded', 'creamery', NULL, NULL, NULL, '{"entry":12,"amount":"1000.00","reference":"Transfer 7"}', NULL);
INSERT INTO public.audit_log VALUES (77, 2, '2026-12-24 20:39:55.549344+00', 'operator', NULL, 'adjustment.recorded', 'farm', NULL, NULL, NULL, '{"entry":14,"amount":"-12.50","reference":"Transfer 7"}', NULL);
INSERT INTO public.audit_log VALUES (78, 2, '2026-12-24 20:39:55.573244+00', 'operator', NULL, 'invoices.issued', NULL, NULL, NULL, NULL, '{"through":"2035-03-06","first":1,"last":3}', NULL);
INSERT INTO public.audit_log VALUES (79, 2, '2026-12-24 20:39:56.876937+00', 'operator', NULL, 'book.read', NULL, 'series/daily', NULL, NULL, NULL, 'ada');
INSERT INTO public.audit_log VALUES (80, 2, '2026-12-24 20:39:56.910873+00', 'operator', NULL, 'book.read', NULL, 'daily-2035-03-08', NULL, NULL, NULL, 'ada');
INSERT INTO public.audit_log VALUES (72, 2, '2026-12-24 20:39:55.423357+00', 'clock', NULL, 'auction.opened', NULL, 'daily-2035-03-08', NULL, NULL, '{"periods":4,"start":"2035-03-08T00:00:00+03:00","period_minutes":720,"follows":"daily-2035-03-07","gate_closes_at":"2035-03-07T12:00:00+03:00","clear_at_gate":true}', NULL);
INSERT INTO public.audit_log VALUES (73, 2, '2026-12-24 20:39:55.46441+00', 'clock', NULL, 'bid.left_out', 'broke', 'daily-2035-03-08', 'wish', NULL, '{"reason":"it would take the exposure past the credit limit of 0.00 EUR"}', NULL);



INSERT INTO public.bids VALUES (2, 1, 'farm', 'tank', 'storage', '{"id":"tank","kind":"storage","node":"vallée","price":2,"efficiency":0.99,"product":"milk","capacity":10,"stakeholder":"farm"}', 1, '2026-12-24 20:39:52.220492+00', 1, NULL, NULL, 920, 'farm
tank
milk
vallée	milk
vallée	milk', '\x00000000000008400000000000000840000000000000f03f000000000000004000000000000000000000000000000000000000000000f03f0000000000000000000000000000f0bf000000000000f03fae47e17a14aeef3f0000000000000000000000000000000000000000000000400000000000002440');
INSERT INTO public.bids VALUES (4, 1, 'haulier', 'run', 'transport', '{"id":"run","kind":"transport","from_node":"vallée","to_node":"town","price":15,"product":"milk","capacity":10,"stakeholder":"haulier"}', 2, '2026-12-24 20:39:52.279117+00', 2, NULL, NULL, 4, 'haulier
run
milk
vallée	milk
town	milk', '\x000000000000004000000000000000400000000000000000000000000000004000000000000000000000000000000000000000000000f03f0000000000000000000000000000f0bf0000000000000000000000000000f03f000000000000000000000000000000000000000000002e400000000000002440');
INSERT INTO public.bids VALUES (5, 1, 'dairy', 'vat', 'technology', '{"id":"vat","kind":"technology","node":"town","price":40,"capacity":4,"inputs":{"milk":1},"outputs":{"cheese":0.1},"stakeholder":"dairy"}', 2, '2026-12-24 20:39:52.329332+00', 3, NULL, NULL, 1840, 'dairy
vat
milk
town	milk
town	cheese', '\x000000000000104000000000000014400000000000000000000000000000004000000000000000000000000000000000000000000000f03f0000000000000000000000000000f0bf00000000000000009a9999999999b93f0000000000000000000000000000000000000000000044400000000000001040');
INSERT INTO public.bids VALUES (6, 1, 'dairy', 'shop', 'demand', '{"id":"shop","kind":"demand","node":"town","product":"cheese","price":5000,"capacity":1,"stakeholder":"dairy"}', 2, '2026-12-24 20:39:52.329332+00', 3, NULL, NULL, 1720, 'dairy
shop
cheese
town	cheese', '\x000000000000f03f00000000000000000000000000000000000000000000f03f00000000000000000000000000000000000000000000f03f0000000000000000000000000000f0bf00000000000000000000000000000000000000000088b340000000000000f03f');
INSERT INTO public.bids VALUES (7, 1, 'dairy', 'bottles', 'demand', '{"id":"bottles","kind":"demand","node":"town","product":"milk","steps":[{"price":420,"capacity":3},{"price":345,"capacity":5}],"stakeholder":"dairy"}', 4, '2026-12-24 20:39:52.329332+00', 3, NULL, NULL, 3440, 'dairy
bottles
milk
town	milk', '\x000000000000f03f00000000000000000000000000000000000000000000f03f0000000000000000000000000000000000000000000000400000000000000000000000000000f0bf00000000000000000000000000000000000000000000000000000000000000000000000000407a40000000000000084000000000009075400000000000001440');
INSERT INTO public.bids VALUES (1, 1, 'farm', 'herd', 'supply', '{"id":"herd","kind":"supply","node":"vallée","price":[300,320],"product":"milk","capacity":10,"stakeholder":"farm"}', 2, '2026-12-24 20:39:52.220492+00', 1, 4, '2026-12-24 20:39:52.384509+00', 1720, 'farm
herd
milk
vallée	milk', '\x0000000000000000000000000000f03f0000000000000000000000000000f03f00000000000000000000000000000000000000000000f03f0000000000000000000000000000f03f000000000000004000000000000000000000000000c0724000000000000074400000000000002440');
INSERT INTO public.bids VALUES (8, 1, 'farm', 'herd', 'supply', '{"id":"herd","kind":"supply","node":"vallée","price":[290,330],"product":"milk","capacity":10,"stakeholder":"farm"}', 2, '2026-12-24 20:39:52.384509+00', 4, NULL, NULL, 1720, 'farm
herd
milk
vallée	milk', '\x0000000000000000000000000000f03f0000000000000000000000000000f03f00000000000000000000000000000000000000000000f03f0000000000000000000000000000f03f0000000000000040000000000000000000000000002072400000000000a074400000000000002440');
INSERT INTO public.bids VALUES (3, 1, 'farm', 'spare', 'supply', '{"id":"spare","kind":"supply","node":"vallée","price":900,"product":"milk","capacity":10,"stakeholder":"farm"}', 2, '2026-12-24 20:39:52.220492+00', 1, 5, '2026-12-24 20:39:52.403556+00', 1720, 'farm
spare
milk
vallée	milk', '\x0000000000000000000000000000f03f0000000000000000000000000000f03f00000000000000000000000000000000000000000000f03f0000000000000000000000000000f03f000000000000000000000000000000000000000000208c400000000000002440');
INSERT INTO public.bids VALUES (10, 2, 'farm', 'tank', 'storage', '{"id":"tank","kind":"storage","node":"vallée","price":2,"efficiency":0.99,"product":"milk","capacity":10,"stakeholder":"farm"}', 1, '2026-12-24 20:39:52.472482+00', 1, NULL, NULL, 920, 'farm
tank
milk
vallée	milk
vallée	milk', '\x00000000000008400000000000000840000000000000f03f000000000000004000000000000000000000000000000000000000000000f03f0000000000000000000000000000f0bf000000000000f03fae47e17a14aeef3f0000000000000000000000000000000000000000000000400000000000002440');
INSERT INTO public.bids VALUES (12, 2, 'haulier', 'run', 'transport', '{"id":"run","kind":"transport","from_node":"vallée","to_node":"town","price":15,"product":"milk","capacity":10,"stakeholder":"haulier"}', 2, '2026-12-24 20:39:52.521949+00', 2, NULL, NULL, 4, 'haulier
run
milk
vallée	milk
town	milk', '\x000000000000004000000000000000400000000000000000000000000000004000000000000000000000000000000000000000000000f03f0000000000000000000000000000f0bf0000000000000000000000000000f03f000000000000000000000000000000000000000000002e400000000000002440');
INSERT INTO public.bids VALUES (13, 2, 'dairy', 'vat', 'technology', '{"id":"vat","kind":"technology","node":"town","price":40,"capacity":4,"inputs":{"milk":1},"outputs":{"cheese":0.1},"stakeholder":"dairy"}', 2, '2026-12-24 20:39:52.57351+00', 3, NULL, NULL, 1840, 'dairy
vat
milk
town	milk
town	cheese', '\x000000000000104000000000000014400000000000000000000000000000004000000000000000000000000000000000000000000000f03f0000000000000000000000000000f0bf00000000000000009a9999999999b93f0000000000000000000000000000000000000000000044400000000000001040');
INSERT INTO public.bids VALUES (14, 2, 'dairy', 'shop', 'demand', '{"id":"shop","kind":"demand","node":"town","product":"cheese","price":5000,"capacity":1,"stakeholder":"dairy"}', 2, '2026-12-24 20:39:52.57351+00', 3, NULL, NULL, 1720, 'dairy
shop
cheese
town	cheese', '\x000000000000f03f00000000000000000000000000000000000000000000f03f00000000000000000000000000000000000000000000f03f0000000000000000000000000000f0bf00000000000000000000000000000000000000000088b340000000000000f03f');
INSERT INTO public.bids VALUES (15, 2, 'dairy', 'bottles', 'demand', '{"id":"bottles","kind":"demand","node":"town","product":"milk","steps":[{"price":420,"capacity":3},{"price":345,"capacity":5}],"stakeholder":"dairy"}', 4, '2026-12-24 20:39:52.57351+00', 3, NULL, NULL, 3440, 'dairy
bottles
milk
town	milk', '\x000000000000f03f00000000000000000000000000000000000000000000f03f0000000000000000000000000000000000000000000000400000000000000000000000000000f0bf00000000000000000000000000000000000000000000000000000000000000000000000000407a40000000000000084000000000009075400000000000001440');
INSERT INTO public.bids VALUES (9, 2, 'farm', 'herd', 'supply', '{"id":"herd","kind":"supply","node":"vallée","price":[300,320],"product":"milk","capacity":10,"stakeholder":"farm"}', 2, '2026-12-24 20:39:52.472482+00', 1, 4, '2026-12-24 20:39:52.635469+00', 1720, 'farm
herd
milk
vallée	milk', '\x0000000000000000000000000000f03f0000000000000000000000000000f03f00000000000000000000000000000000000000000000f03f0000000000000000000000000000f03f000000000000004000000000000000000000000000c0724000000000000074400000000000002440');
INSERT INTO public.bids VALUES (16, 2, 'farm', 'herd', 'supply', '{"id":"herd","kind":"supply","node":"vallée","price":[290,330],"product":"milk","capacity":10,"stakeholder":"farm"}', 2, '2026-12-24 20:39:52.635469+00', 4, NULL, NULL, 1720, 'farm
herd
milk
vallée	milk', '\x0000000000000000000000000000f03f0000000000000000000000000000f03f00000000000000000000000000000000000000000000f03f0000000000000000000000000000f03f0000000000000040000000000000000000000000002072400000000000a074400000000000002440');
INSERT INTO public.bids VALUES (11, 2, 'farm', 'spare', 'supply', '{"id":"spare","kind":"supply","node":"vallée","price":900,"product":"milk","capacity":10,"stakeholder":"farm"}', 2, '2026-12-24 20:39:52.472482+00', 1, 5, '2026-12-24 20:39:52.654414+00', 1720, 'farm
spare
milk
vallée	milk', '\x0000000000000000000000000000f03f0000000000000000000000000000f03f00000000000000000000000000000000000000000000f03f0000000000000000000000000000f03f000000000000000000000000000000000000000000208c400000000000002440');
INSERT INTO public.bids VALUES (17, 3, 'farm', 'herd', 'supply', '{"id":"herd","kind":"supply","node":"vallée","price":[300,320],"product":"milk","capacity":10,"stakeholder":"farm"}', 2, '2026-12-24 20:39:52.742843+00', 1, 4, '2026-12-24 20:39:52.902858+00', 1720, 'farm
herd
milk
vallée	milk', '\x0000000000000000000000000000f03f0000000000000000000000000000f03f00000000000000000000000000000000000000000000f03f0000000000000000000000000000f03f000000000000004000000000000000000000000000c0724000000000000074400000000000002440');
INSERT INTO public.bids VALUES (18, 3, 'farm', 'tank', 'storage', '{"id":"tank","kind":"storage","node":"vallée","price":2,"efficiency":0.99,"product":"milk","capacity":10,"stakeholder":"farm"}', 1, '2026-12-24 20:39:52.742843+00', 1, NULL, NULL, 920, 'farm
tank
milk
vallée	milk
vallée	milk', '\x00000000000008400000000000000840000000000000f03f000000000000004000000000000000000000000000000000000000000000f03f0000000000000000000000000000f0bf000000000000f03fae47e17a14aeef3f0000000000000000000000000000000000000000000000400000000000002440');
INSERT INTO public.bids VALUES (20, 3, 'haulier', 'run', 'transport', '{"id":"run","kind":"transport","from_node":"vallée","to_node":"town","price":15,"product":"milk","capacity":10,"stakeholder":"haulier"}', 2, '2026-12-24 20:39:52.794625+00', 2, NULL, NULL, 4, 'haulier
run
milk
vallée	milk
town	milk', '\x000000000000004000000000000000400000000000000000000000000000004000000000000000000000000000000000000000000000f03f0000000000000000000000000000f0bf0000000000000000000000000000f03f000000000000000000000000000000000000000000002e400000000000002440');
INSERT INTO public.bids VALUES (21, 3, 'dairy', 'vat', 'technology', '{"id":"vat","kind":"technology","node":"town","price":40,"capacity":4,"inputs":{"milk":1},"outputs":{"cheese":0.1},"stakeholder":"dairy"}', 2, '2026-12-24 20:39:52.846626+00', 3, NULL, NULL, 1840, 'dairy
vat
milk
town	milk
town	cheese', '\x000000000000104000000000000014400000000000000000000000000000004000000000000000000000000000000000000000000000f03f0000000000000000000000000000f0bf00000000000000009a9999999999b93f0000000000000000000000000000000000000000000044400000000000001040');
INSERT INTO public.bids VALUES (22, 3, 'dairy', 'shop', 'demand', '{"id":"shop","kind":"demand","node":"town","product":"cheese","price":5000,"capacity":1,"stakeholder":"dairy"}', 2, '2026-12-24 20:39:52.846626+00', 3, NULL, NULL, 1720, 'dairy
shop
cheese
town	cheese', '\x000000000000f03f00000000000000000000000000000000000000000000f03f00000000000000000000000000000000000000000000f03f0000000000000000000000000000f0bf00000000000000000000000000000000000000000088b340000000000000f03f');
INSERT INTO public.bids VALUES (23, 3, 'dairy', 'bottles', 'demand', '{"id":"bottles","kind":"demand","node":"town","product":"milk","steps":[{"price":420,"capacity":3},{"price":345,"capacity":5}],"stakeholder":"dairy"}', 4, '2026-12-24 20:39:52.846626+00', 3, NULL, NULL, 3440, 'dairy
bottles
milk
town	milk', '\x000000000000f03f00000000000000000000000000000000000000000000f03f0000000000000000000000000000000000000000000000400000000000000000000000000000f0bf00000000000000000000000000000000000000000000000000000000000000000000000000407a40000000000000084000000000009075400000000000001440');
INSERT INTO public.bids VALUES (24, 3, 'farm', 'herd', 'supply', '{"id":"herd","kind":"supply","node":"vallée","price":[290,330],"product":"milk","capacity":10,"stakeholder":"farm"}', 2, '2026-12-24 20:39:52.902858+00', 4, NULL, NULL, 1720, 'farm
herd
milk
vallée	milk', '\x0000000000000000000000000000f03f0000000000000000000000000000f03f00000000000000000000000000000000000000000000f03f0000000000000000000000000000f03f0000000000000040000000000000000000000000002072400000000000a074400000000000002440');
INSERT INTO public.bids VALUES (19, 3, 'farm', 'spare', 'supply', '{"id":"spare","kind":"supply","node":"vallée","price":900,"product":"milk","capacity":10,"stakeholder":"farm"}', 2, '2026-12-24 20:39:52.742843+00', 1, 5, '2026-12-24 20:39:52.92117+00', 1720, 'farm
spare
milk
vallée	milk', '\x0000000000000000000000000000f03f0000000000000000000000000000f03f00000000000000000000000000000000000000000000f03f0000000000000000000000000000f03f000000000000000000000000000000000000000000208c400000000000002440');
INSERT INTO public.bids VALUES (25, 4, 'farm', 'quota', 'limit', '{"id":"quota","kind":"limit","capacity":65,"span":14,"stakeholder":"farm"}', 1, '2026-12-24 20:39:53.793461+00', 1, NULL, NULL, 12000, 'farm
quota

farm/quota	limit', '\x0000000000001440000000000000f03f0000000000000000000000000000f03f000000000000f03f000000000000000000000000000000000000000000000000000000000000f03f');
INSERT INTO public.bids VALUES (26, 4, 'farm', 'herd', 'supply', '{"id":"herd","kind":"supply","node":"valley","product":"milk","price":[300,310],"capacity":10,"uses":{"quota":1},"exit_price":500,"stakeholder":"farm"}', 4, '2026-12-24 20:39:53.793461+00', 1, NULL, NULL, 3680, 'farm
herd
milk
valley	milk
farm/quota	limit', '\x0000000000000000000000000000f03f00000000000000000000000000000040000000000000f03f0000000000000000000000000000f03f0000000000000000000000000000f03f0000000000000000000000000000f0bf000000000000004000000000000000000000000000c0724000000000006073400000000000002440');
INSERT INTO public.bids VALUES (27, 4, 'haulier', 'tanker', 'transport', '{"id":"tanker","kind":"transport","from_node":"valley","to_node":"town","product":"milk","price":15,"capacity":20,"delay":1,"ramp_up":12,"stakeholder":"haulier"}', 3, '2026-12-24 20:39:53.833671+00', 2, NULL, NULL, 24006, 'haulier
tanker
milk
valley	milk
town	milk
haulier/tanker	ramp in
haulier/tanker	ramp out', '\x00000000000000400000000000001040000000000000f03f000000000000104000000000000000400000000000000000000000000000f03f0000000000000000000000000000f0bf000000000000f03f000000000000f03f0000000000000000000000000000f0bf0000000000000000000000000000f03f000000000000000000000000000000000000000000002e400000000000003440');
INSERT INTO public.bids VALUES (28, 4, 'creamery', 'vats', 'demand', '{"id":"vats","kind":"demand","price":400,"capacity":[8,6],"node":"town","product":"milk","stakeholder":"creamery"}', 4, '2026-12-24 20:39:53.872845+00', 3, NULL, NULL, 3440, 'creamery
vats
milk
town	milk', '\x000000000000f03f00000000000000000000000000000000000000000000f03f00000000000000000000000000000000000000000000f03f0000000000000000000000000000f0bf00000000000000000000000000000040000000000000794000000000000020400000000000001840');
INSERT INTO public.bids VALUES (29, 4, 'creamery', 'tank', 'storage', '{"id":"tank","kind":"storage","price":1,"capacity":5,"node":"town","product":"milk","stakeholder":"creamery"}', 3, '2026-12-24 20:39:53.872845+00', 3, NULL, NULL, 2760, 'creamery
tank
milk
town	milk
town	milk', '\x00000000000008400000000000000840000000000000f03f000000000000004000000000000000000000000000000000000000000000f03f0000000000000000000000000000f0bf000000000000f03f000000000000f03f00000000000000000000000000000000000000000000f03f0000000000001440');
INSERT INTO public.bids VALUES (30, 4, 'broke', 'wish', 'demand', '{"id":"wish","kind":"demand","price":350,"capacity":1,"node":"town","product":"milk","stakeholder":"broke"}', 4, '2026-12-24 20:39:53.913651+00', 4, NULL, NULL, 3440, 'broke
wish
milk
town	milk', '\x000000000000f03f00000000000000000000000000000000000000000000f03f00000000000000000000000000000000000000000000f03f0000000000000000000000000000f0bf000000000000000000000000000000000000000000e07540000000000000f03f');
INSERT INTO public.bids VALUES (31, 6, 'farm', 'herd', 'supply', '{"id":"herd","kind":"supply","node":"valley","product":"milk","price":305,"capacity":4,"uses":{"quota":1},"exit_price":500,"stakeholder":"farm"}', 4, '2026-12-24 20:39:54.434496+00', 2, NULL, NULL, 3680, 'farm
herd
milk
valley	milk
farm/quota	limit', '\x0000000000000000000000000000f03f00000000000000000000000000000040000000000000f03f0000000000000000000000000000f03f0000000000000000000000000000f03f0000000000000000000000000000f0bf0000000000000000000000000000000000000000001073400000000000001040');



INSERT INTO public.book_shares VALUES (1, 'haulier', 1, 2, 4);
INSERT INTO public.book_shares VALUES (1, 'dairy', 3, 8, 7000);
INSERT INTO public.book_shares VALUES (1, 'farm', 2, 3, 2640);
INSERT INTO public.book_shares VALUES (2, 'haulier', 1, 2, 4);
INSERT INTO public.book_shares VALUES (2, 'dairy', 3, 8, 7000);
INSERT INTO public.book_shares VALUES (2, 'farm', 2, 3, 2640);
INSERT INTO public.book_shares VALUES (3, 'haulier', 1, 2, 4);
INSERT INTO public.book_shares VALUES (3, 'dairy', 3, 8, 7000);
INSERT INTO public.book_shares VALUES (3, 'farm', 2, 3, 2640);
INSERT INTO public.book_shares VALUES (4, 'farm', 2, 5, 15680);
INSERT INTO public.book_shares VALUES (4, 'haulier', 1, 3, 24006);
INSERT INTO public.book_shares VALUES (4, 'creamery', 2, 7, 6200);
INSERT INTO public.book_shares VALUES (4, 'broke', 1, 4, 3440);
INSERT INTO public.book_shares VALUES (5, 'creamery', 2, 7, 6200);
INSERT INTO public.book_shares VALUES (5, 'farm', 2, 5, 15680);
INSERT INTO public.book_shares VALUES (5, 'haulier', 1, 3, 24006);
INSERT INTO public.book_shares VALUES (6, 'creamery', 2, 7, 6200);
INSERT INTO public.book_shares VALUES (6, 'farm', 2, 5, 15680);
INSERT INTO public.book_shares VALUES (6, 'haulier', 1, 3, 24006);
INSERT INTO public.book_shares VALUES (7, 'creamery', 2, 7, 6200);
INSERT INTO public.book_shares VALUES (7, 'farm', 2, 5, 15680);
INSERT INTO public.book_shares VALUES (7, 'haulier', 1, 3, 24006);



INSERT INTO public.credit VALUES (2, 'creamery', '90000.00', NULL, NULL);
INSERT INTO public.credit VALUES (2, 'broke', '0.00', NULL, NULL);



INSERT INTO public.events VALUES (1, 'O6CnTpkcg4_GmaQD', 1, '2026-12-24 20:39:52.145721+00', 'opened', true, NULL, 'settled', NULL, NULL, 'settled is open for bids.');
INSERT INTO public.events VALUES (2, '7JlLyrNihJwlxxJa', 1, '2026-12-24 20:39:52.419036+00', 'opened', true, NULL, 'indicative', NULL, NULL, 'indicative is open for bids.');
INSERT INTO public.events VALUES (3, 'ag2I8TMhv6fWc9Ni', 1, '2026-12-24 20:39:52.688549+00', 'opened', true, NULL, 'open', NULL, NULL, 'open is open for bids.');
INSERT INTO public.events VALUES (4, 'wf0JpNzkbI68Zh_c', 1, '2026-12-24 20:39:53.047441+00', 'settled', true, NULL, 'settled', 'ea7d8373-7984-45f7-ab85-62acba649d20', NULL, 'settled is settled.');
INSERT INTO public.events VALUES (5, 'G-huSC2uy4Sj8JaW', 2, '2026-12-24 20:39:53.760188+00', 'opened', true, NULL, 'daily-2035-03-05', NULL, NULL, 'daily-2035-03-05 is open for bids until Sun 4 Mar 2035, 12:00 EAT.');
INSERT INTO public.events VALUES (6, '4wZM-jxL30gXPncQ', 2, '2026-12-24 20:39:53.992739+00', 'bid_left_out', false, 'broke', 'daily-2035-03-05', NULL, 'wish', 'The standing bid ''wish'' is left out of daily-2035-03-05: it would take the exposure past the credit limit of 0.00 EUR.');
INSERT INTO public.events VALUES (7, 'ZYzszNK2paQGkNlR', 2, '2026-12-24 20:39:54.077638+00', 'settled', true, NULL, 'daily-2035-03-05', '4309d634-119c-48b4-80d3-6a8fad9cfffd', NULL, 'daily-2035-03-05 is settled.');
INSERT INTO public.events VALUES (8, 'Mm9C4aWYyEnIDFI-', 2, '2026-12-24 20:39:54.338629+00', 'opened', true, NULL, 'daily-2035-03-06', NULL, NULL, 'daily-2035-03-06 is open for bids until Mon 5 Mar 2035, 12:00 EAT.');
INSERT INTO public.events VALUES (9, '-jFnm_GoT28947is', 2, '2026-12-24 20:39:54.398171+00', 'bid_left_out', false, 'broke', 'daily-2035-03-06', NULL, 'wish', 'The standing bid ''wish'' is left out of daily-2035-03-06: it would take the exposure past the credit limit of 0.00 EUR.');
INSERT INTO public.events VALUES (10, '_-HTGhU9UPxeeIjf', 2, '2026-12-24 20:39:54.61221+00', 'settled', true, NULL, 'daily-2035-03-06', 'f263893a-30a6-4303-9778-f478b46e0897', NULL, 'daily-2035-03-06 is settled.');
INSERT INTO public.events VALUES (11, 'd7hibtFYg3SBYGYr', 2, '2026-12-24 20:39:54.646056+00', 'opened', true, NULL, 'daily-2035-03-07', NULL, NULL, 'daily-2035-03-07 is open for bids until Tue 6 Mar 2035, 12:00 EAT.');
INSERT INTO public.events VALUES (12, 'f9ZjaO5iEeMwsEuO', 2, '2026-12-24 20:39:54.695299+00', 'bid_left_out', false, 'broke', 'daily-2035-03-07', NULL, 'wish', 'The standing bid ''wish'' is left out of daily-2035-03-07: it would take the exposure past the credit limit of 0.00 EUR.');
INSERT INTO public.events VALUES (13, 'GdRgO4etzeu5Cypb', 2, '2026-12-24 20:39:54.730412+00', 'voided', true, NULL, 'daily-2035-03-06', 'f263893a-30a6-4303-9778-f478b46e0897', NULL, 'The result of daily-2035-03-06 is void: The tank is closed.');
INSERT INTO public.events VALUES (14, 'cA0jnmCSNIc15ISh', 2, '2026-12-24 20:39:54.752116+00', 'bid_excluded', false, 'creamery', 'daily-2035-03-06', '21a2bed1-9f09-40bb-b515-5d901cfd9904', 'tank', 'The bid ''tank'' is excluded from daily-2035-03-06: Closed.');
INSERT INTO public.events VALUES (15, 'tCnImIlQIsfeYIfz', 2, '2026-12-24 20:39:54.844851+00', 'settled', true, NULL, 'daily-2035-03-06', '21a2bed1-9f09-40bb-b515-5d901cfd9904', NULL, 'daily-2035-03-06 is settled.');
INSERT INTO public.events VALUES (16, 'Hiul9knIitjZYdnb', 2, '2026-12-24 20:39:55.01754+00', 'settled', true, NULL, 'daily-2035-03-07', 'd2fdd0c1-64dd-4ae2-b8de-b615503bbf64', NULL, 'daily-2035-03-07 is settled.');
INSERT INTO public.events VALUES (17, 'AjfQGsy9W9J8Y9hs', 2, '2026-12-24 20:39:55.424155+00', 'opened', true, NULL, 'daily-2035-03-08', NULL, NULL, 'daily-2035-03-08 is open for bids until Wed 7 Mar 2035, 12:00 EAT.');
INSERT INTO public.events VALUES (18, '-ldQKQcU-MM1Ims6', 2, '2026-12-24 20:39:55.464958+00', 'bid_left_out', false, 'broke', 'daily-2035-03-08', NULL, 'wish', 'The standing bid ''wish'' is left out of daily-2035-03-08: it would take the exposure past the credit limit of 0.00 EUR.');
INSERT INTO public.events VALUES (19, 'Mj-m3M1wA9FvZ0jV', 2, '2026-12-24 20:39:55.569772+00', 'invoiced', false, 'creamery', NULL, NULL, NULL, 'Invoice 1 for creamery, through 2035-03-06, to pay: 8,519.00 EUR.');
INSERT INTO public.events VALUES (20, 'jx-0aqK4VIqRX9Ni', 2, '2026-12-24 20:39:55.571353+00', 'invoiced', false, 'farm', NULL, NULL, NULL, 'Invoice 2 for farm, through 2035-03-06, to receive: 6,375.10 EUR.');
INSERT INTO public.events VALUES (21, 'hWCBLJm6P0OFMKl8', 2, '2026-12-24 20:39:55.572414+00', 'invoiced', false, 'haulier', NULL, NULL, NULL, 'Invoice 3 for haulier, through 2035-03-06, to receive: 390.00 EUR.');



INSERT INTO public.holdings VALUES (4, 0, 'creamery', 'tank', 0, 'storage', 'milk', 1, 29);
INSERT INTO public.holdings VALUES (4, 1, 'creamery', 'vats', 0, 'demand', 'milk', 0, 28);
INSERT INTO public.holdings VALUES (4, 2, 'farm', 'herd', 0, 'supply', 'milk', 0, 31);
INSERT INTO public.holdings VALUES (4, 3, 'haulier', 'tanker', 0, 'transport', 'milk', 1, 27);
INSERT INTO public.holdings VALUES (5, 0, 'creamery', 'tank', 0, 'storage', 'milk', 1, 29);
INSERT INTO public.holdings VALUES (5, 1, 'creamery', 'vats', 0, 'demand', 'milk', 0, 28);
INSERT INTO public.holdings VALUES (5, 2, 'farm', 'herd', 0, 'supply', 'milk', 0, 31);
INSERT INTO public.holdings VALUES (5, 3, 'haulier', 'tanker', 0, 'transport', 'milk', 1, 27);
INSERT INTO public.holdings VALUES (6, 0, 'creamery', 'tank', 0, 'storage', 'milk', 1, 29);
INSERT INTO public.holdings VALUES (6, 1, 'creamery', 'vats', 0, 'demand', 'milk', 0, 28);
INSERT INTO public.holdings VALUES (6, 2, 'farm', 'herd', 0, 'supply', 'milk', 0, 26);
INSERT INTO public.holdings VALUES (6, 3, 'haulier', 'tanker', 0, 'transport', 'milk', 1, 27);



INSERT INTO public.invoiced VALUES (4, 1);
INSERT INTO public.invoiced VALUES (5, 1);
INSERT INTO public.invoiced VALUES (9, 1);
INSERT INTO public.invoiced VALUES (10, 1);
INSERT INTO public.invoiced VALUES (14, 1);
INSERT INTO public.invoiced VALUES (15, 1);
INSERT INTO public.invoiced VALUES (19, 1);
INSERT INTO public.invoiced VALUES (20, 1);
INSERT INTO public.invoiced VALUES (30, 1);
INSERT INTO public.invoiced VALUES (6, 2);
INSERT INTO public.invoiced VALUES (7, 2);
INSERT INTO public.invoiced VALUES (11, 2);
INSERT INTO public.invoiced VALUES (12, 2);
INSERT INTO public.invoiced VALUES (16, 2);
INSERT INTO public.invoiced VALUES (17, 2);
INSERT INTO public.invoiced VALUES (21, 2);
INSERT INTO public.invoiced VALUES (22, 2);
INSERT INTO public.invoiced VALUES (29, 2);
INSERT INTO public.invoiced VALUES (31, 2);
INSERT INTO public.invoiced VALUES (32, 2);
INSERT INTO public.invoiced VALUES (34, 2);
INSERT INTO public.invoiced VALUES (8, 3);
INSERT INTO public.invoiced VALUES (13, 3);
INSERT INTO public.invoiced VALUES (18, 3);
INSERT INTO public.invoiced VALUES (23, 3);



INSERT INTO public.invoices VALUES (2, 1, 'creamery', '2026-12-24 20:39:55.558796+00', '2035-03-06', '-8519.00', '{"issuer":{"name":"coop"},"recipient":{"name":"creamery"},"lines":[{"date":"2035-03-05","kind":"settlement","auction":"daily-2035-03-05","description":"Purchase of milk","quantity":20.0,"unit":"unit","amount":"-6434.00"},{"date":"2035-03-05","kind":"settlement","auction":"daily-2035-03-05","description":"Storage of milk","quantity":4.0,"unit":"unit × 12 hours","amount":"4.00"},{"date":"2035-03-05","kind":"fee","auction":"daily-2035-03-05","description":"Fee on milk","quantity":20.0,"unit":"unit","amount":"-10.00"},{"date":"2035-03-05","kind":"deviation","auction":"daily-2035-03-05","description":"Deviation of vats (milk)","quantity":-1.0,"unit":"unit","amount":"324.00"},{"date":"2035-03-06","kind":"settlement","auction":"daily-2035-03-06","description":"Purchase of milk","quantity":6.0,"unit":"unit","amount":"-2400.00"},{"date":"2035-03-06","kind":"fee","auction":"daily-2035-03-06","description":"Fee on milk","quantity":6.0,"unit":"unit","amount":"-3.00"},{"date":"2035-03-06","kind":"settlement","auction":"daily-2035-03-06","description":"Reversed: Purchase of milk","quantity":-6.0,"unit":"unit","amount":"2400.00"},{"date":"2035-03-06","kind":"fee","auction":"daily-2035-03-06","description":"Reversed: Fee on milk","quantity":-6.0,"unit":"unit","amount":"3.00"},{"date":"2035-03-06","kind":"settlement","auction":"daily-2035-03-06","description":"Purchase of milk","quantity":6.0,"unit":"unit","amount":"-2400.00"},{"date":"2035-03-06","kind":"fee","auction":"daily-2035-03-06","description":"Fee on milk","quantity":6.0,"unit":"unit","amount":"-3.00"}]}');
INSERT INTO public.invoices VALUES (2, 2, 'farm', '2026-12-24 20:39:55.558796+00', '2035-03-06', '6375.10', '{"issuer":{"name":"coop"},"recipient":{"name":"farm"},"lines":[{"date":"2035-03-05","kind":"settlement","auction":"daily-2035-03-05","description":"Sale of milk","quantity":20.0,"unit":"unit","amount":"6130.00"},{"date":"2035-03-05","kind":"fee","auction":"daily-2035-03-05","description":"Fee on milk","quantity":20.0,"unit":"unit","amount":"-10.00"},{"date":"2035-03-05","kind":"deviation","auction":"daily-2035-03-05","description":"Deviation of herd (milk)","quantity":-11.0,"unit":"unit","amount":"-3738.90"},{"date":"2035-03-05","kind":"deviation","auction":"daily-2035-03-05","description":"Reversed: Deviation of herd (milk)","quantity":5.0,"unit":"unit","amount":"1699.50"},{"date":"2035-03-06","kind":"settlement","auction":"daily-2035-03-06","description":"Sale of milk","quantity":6.0,"unit":"unit","amount":"2310.00"},{"date":"2035-03-06","kind":"fee","auction":"daily-2035-03-06","description":"Fee on milk","quantity":6.0,"unit":"unit","amount":"-3.00"},{"date":"2035-03-06","kind":"settlement","auction":"daily-2035-03-06","description":"Reversed: Sale of milk","quantity":-6.0,"unit":"unit","amount":"-2310.00"},{"date":"2035-03-06","kind":"fee","auction":"daily-2035-03-06","description":"Reversed: Fee on milk","quantity":-6.0,"unit":"unit","amount":"3.00"},{"date":"2035-03-06","kind":"settlement","auction":"daily-2035-03-06","description":"Sale of milk","quantity":6.0,"unit":"unit","amount":"2310.00"},{"date":"2035-03-06","kind":"fee","auction":"daily-2035-03-06","description":"Fee on milk","quantity":6.0,"unit":"unit","amount":"-3.00"},{"date":"2035-03-06","kind":"adjustment","description":"Adjustment: Transfer 7","amount":"-12.50"}]}');
INSERT INTO public.invoices VALUES (2, 3, 'haulier', '2026-12-24 20:39:55.558796+00', '2035-03-06', '390.00', '{"issuer":{"name":"coop"},"recipient":{"name":"haulier"},"lines":[{"date":"2035-03-05","kind":"settlement","auction":"daily-2035-03-05","description":"Transport of milk","quantity":20.0,"unit":"unit","amount":"300.00"},{"date":"2035-03-06","kind":"settlement","auction":"daily-2035-03-06","description":"Transport of milk","quantity":6.0,"unit":"unit","amount":"90.00"},{"date":"2035-03-06","kind":"settlement","auction":"daily-2035-03-06","description":"Reversed: Transport of milk","quantity":-6.0,"unit":"unit","amount":"-90.00"},{"date":"2035-03-06","kind":"settlement","auction":"daily-2035-03-06","description":"Transport of milk","quantity":6.0,"unit":"unit","amount":"90.00"}]}');



INSERT INTO public.ledger VALUES (1, 1, 'dairy', 1, '2026-12-24 20:39:53.039314+00', '2035-03-05', 'settlement', 'clearing', '-6900.00', '-6900.00', NULL, 'ea7d8373-7984-45f7-ab85-62acba649d20', 'settled', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.ledger VALUES (2, 1, 'farm', 1, '2026-12-24 20:39:53.039314+00', '2035-03-05', 'settlement', 'clearing', '6573.50', '6573.50', NULL, 'ea7d8373-7984-45f7-ab85-62acba649d20', 'settled', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.ledger VALUES (3, 1, 'haulier', 1, '2026-12-24 20:39:53.039314+00', '2035-03-05', 'settlement', 'clearing', '326.50', '326.50', NULL, 'ea7d8373-7984-45f7-ab85-62acba649d20', 'settled', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.ledger VALUES (4, 2, 'creamery', 1, '2026-12-24 20:39:54.075155+00', '2035-03-05', 'settlement', 'clearing', '-6430.00', '-6430.00', NULL, '4309d634-119c-48b4-80d3-6a8fad9cfffd', 'daily-2035-03-05', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.ledger VALUES (5, 2, 'creamery', 2, '2026-12-24 20:39:54.075155+00', '2035-03-05', 'fee', 'operator', '-10.00', '-6440.00', NULL, '4309d634-119c-48b4-80d3-6a8fad9cfffd', 'daily-2035-03-05', NULL, NULL, 'milk', 20, -0.5, NULL, NULL);
INSERT INTO public.ledger VALUES (6, 2, 'farm', 1, '2026-12-24 20:39:54.075155+00', '2035-03-05', 'settlement', 'clearing', '6130.00', '6130.00', NULL, '4309d634-119c-48b4-80d3-6a8fad9cfffd', 'daily-2035-03-05', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.ledger VALUES (7, 2, 'farm', 2, '2026-12-24 20:39:54.075155+00', '2035-03-05', 'fee', 'operator', '-10.00', '6120.00', NULL, '4309d634-119c-48b4-80d3-6a8fad9cfffd', 'daily-2035-03-05', NULL, NULL, 'milk', 20, -0.5, NULL, NULL);
INSERT INTO public.ledger VALUES (8, 2, 'haulier', 1, '2026-12-24 20:39:54.075155+00', '2035-03-05', 'settlement', 'clearing', '300.00', '300.00', NULL, '4309d634-119c-48b4-80d3-6a8fad9cfffd', 'daily-2035-03-05', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.ledger VALUES (9, 2, 'creamery', 3, '2026-12-24 20:39:54.607496+00', '2035-03-06', 'settlement', 'clearing', '-2400.00', '-8840.00', NULL, 'f263893a-30a6-4303-9778-f478b46e0897', 'daily-2035-03-06', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.ledger VALUES (10, 2, 'creamery', 4, '2026-12-24 20:39:54.607496+00', '2035-03-06', 'fee', 'operator', '-3.00', '-8843.00', NULL, 'f263893a-30a6-4303-9778-f478b46e0897', 'daily-2035-03-06', NULL, NULL, 'milk', 6, -0.5, NULL, NULL);
INSERT INTO public.ledger VALUES (11, 2, 'farm', 3, '2026-12-24 20:39:54.607496+00', '2035-03-06', 'settlement', 'clearing', '2310.00', '8430.00', NULL, 'f263893a-30a6-4303-9778-f478b46e0897', 'daily-2035-03-06', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.ledger VALUES (12, 2, 'farm', 4, '2026-12-24 20:39:54.607496+00', '2035-03-06', 'fee', 'operator', '-3.00', '8427.00', NULL, 'f263893a-30a6-4303-9778-f478b46e0897', 'daily-2035-03-06', NULL, NULL, 'milk', 6, -0.5, NULL, NULL);
INSERT INTO public.ledger VALUES (13, 2, 'haulier', 2, '2026-12-24 20:39:54.607496+00', '2035-03-06', 'settlement', 'clearing', '90.00', '390.00', NULL, 'f263893a-30a6-4303-9778-f478b46e0897', 'daily-2035-03-06', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.ledger VALUES (14, 2, 'creamery', 5, '2026-12-24 20:39:54.72461+00', '2035-03-06', 'settlement', 'clearing', '2400.00', '-6443.00', 3, 'f263893a-30a6-4303-9778-f478b46e0897', 'daily-2035-03-06', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.ledger VALUES (15, 2, 'creamery', 6, '2026-12-24 20:39:54.72461+00', '2035-03-06', 'fee', 'operator', '3.00', '-6440.00', 4, 'f263893a-30a6-4303-9778-f478b46e0897', 'daily-2035-03-06', NULL, NULL, 'milk', -6, -0.5, NULL, NULL);
INSERT INTO public.ledger VALUES (16, 2, 'farm', 5, '2026-12-24 20:39:54.72461+00', '2035-03-06', 'settlement', 'clearing', '-2310.00', '6117.00', 3, 'f263893a-30a6-4303-9778-f478b46e0897', 'daily-2035-03-06', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.ledger VALUES (17, 2, 'farm', 6, '2026-12-24 20:39:54.72461+00', '2035-03-06', 'fee', 'operator', '3.00', '6120.00', 4, 'f263893a-30a6-4303-9778-f478b46e0897', 'daily-2035-03-06', NULL, NULL, 'milk', -6, -0.5, NULL, NULL);
INSERT INTO public.ledger VALUES (18, 2, 'haulier', 3, '2026-12-24 20:39:54.72461+00', '2035-03-06', 'settlement', 'clearing', '-90.00', '300.00', 2, 'f263893a-30a6-4303-9778-f478b46e0897', 'daily-2035-03-06', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.ledger VALUES (19, 2, 'creamery', 7, '2026-12-24 20:39:54.842316+00', '2035-03-06', 'settlement', 'clearing', '-2400.00', '-8840.00', NULL, '21a2bed1-9f09-40bb-b515-5d901cfd9904', 'daily-2035-03-06', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.ledger VALUES (20, 2, 'creamery', 8, '2026-12-24 20:39:54.842316+00', '2035-03-06', 'fee', 'operator', '-3.00', '-8843.00', NULL, '21a2bed1-9f09-40bb-b515-5d901cfd9904', 'daily-2035-03-06', NULL, NULL, 'milk', 6, -0.5, NULL, NULL);
INSERT INTO public.ledger VALUES (21, 2, 'farm', 7, '2026-12-24 20:39:54.842316+00', '2035-03-06', 'settlement', 'clearing', '2310.00', '8430.00', NULL, '21a2bed1-9f09-40bb-b515-5d901cfd9904', 'daily-2035-03-06', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.ledger VALUES (22, 2, 'farm', 8, '2026-12-24 20:39:54.842316+00', '2035-03-06', 'fee', 'operator', '-3.00', '8427.00', NULL, '21a2bed1-9f09-40bb-b515-5d901cfd9904', 'daily-2035-03-06', NULL, NULL, 'milk', 6, -0.5, NULL, NULL);
INSERT INTO public.ledger VALUES (23, 2, 'haulier', 4, '2026-12-24 20:39:54.842316+00', '2035-03-06', 'settlement', 'clearing', '90.00', '390.00', NULL, '21a2bed1-9f09-40bb-b515-5d901cfd9904', 'daily-2035-03-06', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.ledger VALUES (24, 2, 'creamery', 9, '2026-12-24 20:39:55.014997+00', '2035-03-07', 'settlement', 'clearing', '-5134.00', '-13977.00', NULL, 'd2fdd0c1-64dd-4ae2-b8de-b615503bbf64', 'daily-2035-03-07', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.ledger VALUES (25, 2, 'creamery', 10, '2026-12-24 20:39:55.014997+00', '2035-03-07', 'fee', 'operator', '-8.00', '-13985.00', NULL, 'd2fdd0c1-64dd-4ae2-b8de-b615503bbf64', 'daily-2035-03-07', NULL, NULL, 'milk', 16, -0.5, NULL, NULL);
INSERT INTO public.ledger VALUES (26, 2, 'farm', 9, '2026-12-24 20:39:55.014997+00', '2035-03-07', 'settlement', 'clearing', '4894.00', '13321.00', NULL, 'd2fdd0c1-64dd-4ae2-b8de-b615503bbf64', 'daily-2035-03-07', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.ledger VALUES (27, 2, 'farm', 10, '2026-12-24 20:39:55.014997+00', '2035-03-07', 'fee', 'operator', '-8.00', '13313.00', NULL, 'd2fdd0c1-64dd-4ae2-b8de-b615503bbf64', 'daily-2035-03-07', NULL, NULL, 'milk', 16, -0.5, NULL, NULL);
INSERT INTO public.ledger VALUES (28, 2, 'haulier', 5, '2026-12-24 20:39:55.014997+00', '2035-03-07', 'settlement', 'clearing', '240.00', '630.00', NULL, 'd2fdd0c1-64dd-4ae2-b8de-b615503bbf64', 'daily-2035-03-07', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.ledger VALUES (29, 2, 'farm', 11, '2026-12-24 20:39:55.490177+00', '2035-03-05', 'deviation', 'operator', '-1699.50', '11613.50', NULL, '4309d634-119c-48b4-80d3-6a8fad9cfffd', 'daily-2035-03-05', 'herd', 0, 'milk', -5, 309, 0.1, NULL);
INSERT INTO public.ledger VALUES (30, 2, 'creamery', 11, '2026-12-24 20:39:55.490177+00', '2035-03-05', 'deviation', 'operator', '324.00', '-13661.00', NULL, '4309d634-119c-48b4-80d3-6a8fad9cfffd', 'daily-2035-03-05', 'vats', 1, 'milk', -1, -324, 0, NULL);
INSERT INTO public.ledger VALUES (31, 2, 'farm', 12, '2026-12-24 20:39:55.521075+00', '2035-03-05', 'deviation', 'operator', '1699.50', '13313.00', 11, '4309d634-119c-48b4-80d3-6a8fad9cfffd', 'daily-2035-03-05', 'herd', 0, 'milk', 5, 309, 0.1, NULL);
INSERT INTO public.ledger VALUES (32, 2, 'farm', 13, '2026-12-24 20:39:55.521075+00', '2035-03-05', 'deviation', 'operator', '-2039.40', '11273.60', NULL, '4309d634-119c-48b4-80d3-6a8fad9cfffd', 'daily-2035-03-05', 'herd', 0, 'milk', -6, 309, 0.1, NULL);
INSERT INTO public.ledger VALUES (33, 2, 'creamery', 12, '2026-12-24 20:39:55.532772+00', '2035-03-06', 'payment', 'operator', '1000.00', '-12661.00', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'Transfer 7');
INSERT INTO public.ledger VALUES (34, 2, 'farm', 14, '2026-12-24 20:39:55.548056+00', '2035-03-06', 'adjustment', 'operator', '-12.50', '11261.10', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'Transfer 7');



INSERT INTO public.left_out VALUES (5, 30, 1, NULL, 'it would take the exposure past the credit limit of 0.00 EUR');
INSERT INTO public.left_out VALUES (6, 30, 1, NULL, 'it would take the exposure past the credit limit of 0.00 EUR');
INSERT INTO public.left_out VALUES (7, 30, 1, NULL, 'it would take the exposure past the credit limit of 0.00 EUR');
INSERT INTO public.left_out VALUES (8, 30, 1, NULL, 'it would take the exposure past the credit limit of 0.00 EUR');



INSERT INTO public.limit_lines VALUES (3, 0, 'farm', 'quota', 'limit');
INSERT INTO public.limit_lines VALUES (4, 0, 'farm', 'quota', 'limit');
INSERT INTO public.limit_lines VALUES (5, 0, 'farm', 'quota', 'limit');
INSERT INTO public.limit_lines VALUES (6, 0, 'farm', 'quota', 'limit');



INSERT INTO public.limit_uses VALUES (3, 0, 0, 4, 20, 65, 0, true);
INSERT INTO public.limit_uses VALUES (4, 0, 0, 4, 26, 65, 0, true);
INSERT INTO public.limit_uses VALUES (5, 0, 0, 4, 26, 65, 0, true);
INSERT INTO public.limit_uses VALUES (6, 0, 0, 4, 42, 65, 0, true);



INSERT INTO public.markets VALUES (1, 'dairy', NULL, 'EUR', 'Europe/Berlin', 2, 'shown', NULL, NULL, 6, NULL, NULL, NULL);
INSERT INTO public.markets VALUES (2, 'coop', NULL, 'EUR', 'Africa/Nairobi', 2, 'hidden', NULL, NULL, 25, '{"fees":{"milk":0.5},"deviation_margin":0.1}', NULL, NULL);



INSERT INTO public.nodes VALUES (1, 'vallée', 0, NULL, 43.1, -89.4);
INSERT INTO public.nodes VALUES (1, 'town', 1, 'The town', NULL, NULL);
INSERT INTO public.nodes VALUES (2, 'valley', 0, NULL, NULL, NULL);
INSERT INTO public.nodes VALUES (2, 'town', 1, NULL, NULL, NULL);






INSERT INTO public.places VALUES (1, 0, 'town', 'cheese');
INSERT INTO public.places VALUES (1, 1, 'town', 'milk');
INSERT INTO public.places VALUES (1, 2, 'vallée', 'milk');
INSERT INTO public.places VALUES (2, 0, 'town', 'cheese');
INSERT INTO public.places VALUES (2, 1, 'town', 'milk');
INSERT INTO public.places VALUES (2, 2, 'vallée', 'milk');
INSERT INTO public.places VALUES (3, 0, 'town', 'milk');
INSERT INTO public.places VALUES (3, 1, 'valley', 'milk');
INSERT INTO public.places VALUES (4, 0, 'town', 'milk');
INSERT INTO public.places VALUES (4, 1, 'valley', 'milk');
INSERT INTO public.places VALUES (5, 0, 'town', 'milk');
INSERT INTO public.places VALUES (5, 1, 'valley', 'milk');
INSERT INTO public.places VALUES (6, 0, 'town', 'milk');
INSERT INTO public.places VALUES (6, 1, 'valley', 'milk');



INSERT INTO public.positions VALUES (4, 0, -1, 4);
INSERT INTO public.positions VALUES (4, 1, -1, 6);
INSERT INTO public.positions VALUES (4, 1, 0, 8);
INSERT INTO public.positions VALUES (4, 1, 1, 4);
INSERT INTO public.positions VALUES (4, 1, 2, 4);
INSERT INTO public.positions VALUES (4, 1, 3, 4);
INSERT INTO public.positions VALUES (4, 2, -2, 10);
INSERT INTO public.positions VALUES (4, 2, -1, 4);
INSERT INTO public.positions VALUES (4, 2, 0, 4);
INSERT INTO public.positions VALUES (4, 2, 1, 4);
INSERT INTO public.positions VALUES (4, 2, 2, 4);
INSERT INTO public.positions VALUES (4, 3, -1, 4);
INSERT INTO public.positions VALUES (4, 3, 0, 4);
INSERT INTO public.positions VALUES (4, 3, 1, 4);
INSERT INTO public.positions VALUES (4, 3, 2, 4);
INSERT INTO public.positions VALUES (5, 0, -1, 4);
INSERT INTO public.positions VALUES (5, 1, -1, 6);
INSERT INTO public.positions VALUES (5, 1, 0, 8);
INSERT INTO public.positions VALUES (5, 1, 1, 4);
INSERT INTO public.positions VALUES (5, 1, 2, 4);
INSERT INTO public.positions VALUES (5, 1, 3, 4);
INSERT INTO public.positions VALUES (5, 2, -2, 10);
INSERT INTO public.positions VALUES (5, 2, -1, 4);
INSERT INTO public.positions VALUES (5, 2, 0, 4);
INSERT INTO public.positions VALUES (5, 2, 1, 4);
INSERT INTO public.positions VALUES (5, 2, 2, 4);
INSERT INTO public.positions VALUES (5, 3, -1, 4);
INSERT INTO public.positions VALUES (5, 3, 0, 4);
INSERT INTO public.positions VALUES (5, 3, 1, 4);
INSERT INTO public.positions VALUES (5, 3, 2, 4);
INSERT INTO public.positions VALUES (6, 0, 1, 4);
INSERT INTO public.positions VALUES (6, 1, -1, 4);
INSERT INTO public.positions VALUES (6, 1, 0, 4);
INSERT INTO public.positions VALUES (6, 1, 1, 6);
INSERT INTO public.positions VALUES (6, 1, 2, 8);
INSERT INTO public.positions VALUES (6, 1, 3, 6);
INSERT INTO public.positions VALUES (6, 2, -4, 10);
INSERT INTO public.positions VALUES (6, 2, -3, 4);
INSERT INTO public.positions VALUES (6, 2, -2, 4);
INSERT INTO public.positions VALUES (6, 2, -1, 4);
INSERT INTO public.positions VALUES (6, 2, 0, 10);
INSERT INTO public.positions VALUES (6, 2, 1, 4);
INSERT INTO public.positions VALUES (6, 2, 2, 6);
INSERT INTO public.positions VALUES (6, 3, -1, 4);
INSERT INTO public.positions VALUES (6, 3, 0, 10);
INSERT INTO public.positions VALUES (6, 3, 1, 4);
INSERT INTO public.positions VALUES (6, 3, 2, 6);



INSERT INTO public.price_ranges VALUES (1, 'cheese', 1, 5000, 5000);
INSERT INTO public.price_ranges VALUES (1, 'milk', 1, 327.35, 345);
INSERT INTO public.price_ranges VALUES (2, 'milk', 3, 300, 325);
INSERT INTO public.price_ranges VALUES (2, 'milk', 5, 385, 400);
INSERT INTO public.price_ranges VALUES (2, 'milk', 6, 300, 325);



INSERT INTO public.prices VALUES (1, 0, 0, true, 5000);
INSERT INTO public.prices VALUES (1, 0, 1, true, 5000);
INSERT INTO public.prices VALUES (1, 1, 0, true, 345);
INSERT INTO public.prices VALUES (1, 1, 1, true, 345);
INSERT INTO public.prices VALUES (1, 2, 0, true, 327.35);
INSERT INTO public.prices VALUES (1, 2, 1, true, 330);
INSERT INTO public.prices VALUES (2, 0, 0, true, 5000);
INSERT INTO public.prices VALUES (2, 0, 1, true, 5000);
INSERT INTO public.prices VALUES (2, 1, 0, true, 420);
INSERT INTO public.prices VALUES (2, 1, 1, true, 420);
INSERT INTO public.prices VALUES (2, 2, 0, true, 405);
INSERT INTO public.prices VALUES (2, 2, 1, true, 405);
INSERT INTO public.prices VALUES (3, 0, 0, false, 400);
INSERT INTO public.prices VALUES (3, 0, 1, true, 324);
INSERT INTO public.prices VALUES (3, 0, 2, true, 325);
INSERT INTO public.prices VALUES (3, 0, 3, true, 315);
INSERT INTO public.prices VALUES (3, 1, 0, true, 309);
INSERT INTO public.prices VALUES (3, 1, 1, true, 310);
INSERT INTO public.prices VALUES (3, 1, 2, true, 300);
INSERT INTO public.prices VALUES (3, 1, 3, false, 0);
INSERT INTO public.prices VALUES (4, 0, 0, false, 399.5);
INSERT INTO public.prices VALUES (4, 0, 1, true, 400);
INSERT INTO public.prices VALUES (4, 0, 2, true, 400);
INSERT INTO public.prices VALUES (4, 0, 3, true, 400);
INSERT INTO public.prices VALUES (4, 1, 0, true, 385);
INSERT INTO public.prices VALUES (4, 1, 1, true, 385);
INSERT INTO public.prices VALUES (4, 1, 2, true, 385);
INSERT INTO public.prices VALUES (4, 1, 3, false, 0);
INSERT INTO public.prices VALUES (5, 0, 0, false, 0);
INSERT INTO public.prices VALUES (5, 0, 1, true, 400);
INSERT INTO public.prices VALUES (5, 0, 2, true, 400);
INSERT INTO public.prices VALUES (5, 0, 3, true, 400);
INSERT INTO public.prices VALUES (5, 1, 0, true, 385);
INSERT INTO public.prices VALUES (5, 1, 1, true, 385);
INSERT INTO public.prices VALUES (5, 1, 2, true, 385);
INSERT INTO public.prices VALUES (5, 1, 3, false, 0);
INSERT INTO public.prices VALUES (6, 0, 0, false, 400);
INSERT INTO public.prices VALUES (6, 0, 1, true, 324);
INSERT INTO public.prices VALUES (6, 0, 2, true, 325);
INSERT INTO public.prices VALUES (6, 0, 3, true, 315);
INSERT INTO public.prices VALUES (6, 1, 0, true, 309);
INSERT INTO public.prices VALUES (6, 1, 1, true, 310);
INSERT INTO public.prices VALUES (6, 1, 2, true, 300);
INSERT INTO public.prices VALUES (6, 1, 3, false, 0);



INSERT INTO public.product_reports VALUES (1, 'cheese', '{"product":"cheese","spread_over_space":0.0,"spread_over_time":0.0,"periods":[{"period":0,"made":0.4,"used":0.4,"moved":0.0,"stored":0.0,"lowest_price":5000.0,"highest_price":5000.0,"start":null},{"period":1,"made":0.4,"used":0.4,"moved":0.0,"stored":0.0,"lowest_price":5000.0,"highest_price":5000.0,"start":null}],"nodes":[{"node":"town","lowest_price":5000.0,"highest_price":5000.0}]}');
INSERT INTO public.product_reports VALUES (1, 'milk', '{"product":"milk","spread_over_space":17.649999999999977,"spread_over_time":2.6499999999999773,"periods":[{"period":0,"made":10.0,"used":10.0,"moved":10.0,"stored":0.0,"lowest_price":327.35,"highest_price":345.0,"start":null},{"period":1,"made":10.0,"used":10.0,"moved":10.0,"stored":0.0,"lowest_price":330.0,"highest_price":345.0,"start":null}],"nodes":[{"node":"town","lowest_price":345.0,"highest_price":345.0},{"node":"vallée","lowest_price":327.35,"highest_price":330.0}]}');
INSERT INTO public.product_reports VALUES (2, 'cheese', '{"product":"cheese","spread_over_space":0.0,"spread_over_time":0.0,"periods":[{"period":0,"made":0.4,"used":0.4,"moved":0.0,"stored":0.0,"lowest_price":5000.0,"highest_price":5000.0,"start":null},{"period":1,"made":0.4,"used":0.4,"moved":0.0,"stored":0.0,"lowest_price":5000.0,"highest_price":5000.0,"start":null}],"nodes":[{"node":"town","lowest_price":5000.0,"highest_price":5000.0}]}');
INSERT INTO public.product_reports VALUES (2, 'milk', '{"product":"milk","spread_over_space":15.0,"spread_over_time":0.0,"periods":[{"period":0,"made":5.0,"used":5.0,"moved":5.0,"stored":0.0,"lowest_price":405.0,"highest_price":420.0,"start":null},{"period":1,"made":5.0,"used":5.0,"moved":5.0,"stored":0.0,"lowest_price":405.0,"highest_price":420.0,"start":null}],"nodes":[{"node":"town","lowest_price":420.0,"highest_price":420.0},{"node":"vallée","lowest_price":405.0,"highest_price":405.0}]}');
INSERT INTO public.product_reports VALUES (3, 'milk', '{"product":"milk","spread_over_space":25.0,"spread_over_time":10.0,"periods":[{"period":0,"made":10.0,"used":0.0,"moved":10.0,"stored":0.0,"lowest_price":309.0,"highest_price":309.0,"start":null},{"period":1,"made":4.0,"used":6.0,"moved":4.0,"stored":4.0,"lowest_price":310.0,"highest_price":324.0,"start":null},{"period":2,"made":6.0,"used":8.0,"moved":6.0,"stored":0.0,"lowest_price":300.0,"highest_price":325.0,"start":null},{"period":3,"made":0.0,"used":6.0,"moved":0.0,"stored":0.0,"lowest_price":315.0,"highest_price":315.0,"start":null}],"nodes":[{"node":"town","lowest_price":315.0,"highest_price":325.0},{"node":"valley","lowest_price":300.0,"highest_price":310.0}]}');
INSERT INTO public.product_reports VALUES (4, 'milk', '{"product":"milk","spread_over_space":15.0,"spread_over_time":0.0,"periods":[{"period":0,"made":-2.0,"used":0.0,"moved":-2.0,"stored":0.0,"lowest_price":385.0,"highest_price":385.0,"start":null},{"period":1,"made":4.0,"used":-2.0,"moved":4.0,"stored":0.0,"lowest_price":385.0,"highest_price":400.0,"start":null},{"period":2,"made":4.0,"used":4.0,"moved":4.0,"stored":0.0,"lowest_price":385.0,"highest_price":400.0,"start":null},{"period":3,"made":0.0,"used":4.0,"moved":0.0,"stored":0.0,"lowest_price":400.0,"highest_price":400.0,"start":null}],"nodes":[{"node":"town","lowest_price":400.0,"highest_price":400.0},{"node":"valley","lowest_price":385.0,"highest_price":385.0}]}');
INSERT INTO public.product_reports VALUES (5, 'milk', '{"product":"milk","spread_over_space":15.0,"spread_over_time":0.0,"periods":[{"period":0,"made":-2.0,"used":0.0,"moved":-2.0,"stored":0.0,"lowest_price":385.0,"highest_price":385.0,"start":null},{"period":1,"made":4.0,"used":-2.0,"moved":4.0,"stored":0.0,"lowest_price":385.0,"highest_price":400.0,"start":null},{"period":2,"made":4.0,"used":4.0,"moved":4.0,"stored":0.0,"lowest_price":385.0,"highest_price":400.0,"start":null},{"period":3,"made":0.0,"used":4.0,"moved":0.0,"stored":0.0,"lowest_price":400.0,"highest_price":400.0,"start":null}],"nodes":[{"node":"town","lowest_price":400.0,"highest_price":400.0},{"node":"valley","lowest_price":385.0,"highest_price":385.0}]}');
INSERT INTO public.product_reports VALUES (6, 'milk', '{"product":"milk","spread_over_space":25.0,"spread_over_time":10.0,"periods":[{"period":0,"made":6.0,"used":0.0,"moved":6.0,"stored":0.0,"lowest_price":309.0,"highest_price":309.0,"start":null},{"period":1,"made":4.0,"used":2.0,"moved":4.0,"stored":4.0,"lowest_price":310.0,"highest_price":324.0,"start":null},{"period":2,"made":6.0,"used":8.0,"moved":6.0,"stored":0.0,"lowest_price":300.0,"highest_price":325.0,"start":null},{"period":3,"made":0.0,"used":6.0,"moved":0.0,"stored":0.0,"lowest_price":315.0,"highest_price":315.0,"start":null}],"nodes":[{"node":"town","lowest_price":315.0,"highest_price":325.0},{"node":"valley","lowest_price":300.0,"highest_price":310.0}]}');



INSERT INTO public.products VALUES (1, 'milk', 0, NULL, 'tonne', NULL, NULL, NULL, NULL);
INSERT INTO public.products VALUES (1, 'cheese', 1, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.products VALUES (2, 'milk', 0, NULL, NULL, NULL, NULL, NULL, NULL);



INSERT INTO public.readings VALUES (5, 'creamery', 'vats', 1, 5, 5, true, '2026-12-24 20:39:55.4767+00', 6, -324, '324.00', 11);
INSERT INTO public.readings VALUES (5, 'farm', 'herd', 0, 5, 4, false, '2026-12-24 20:39:55.507697+00', 10, 309, '-2039.40', 13);






INSERT INTO public.runs VALUES (1, 'ea7d8373-7984-45f7-ab85-62acba649d20', 1, 5, true, 'auto', NULL, 'succeeded', NULL, 1, '37fac6c9f895404d9d32b9f12534bccb', NULL, '2026-12-24 20:39:52.943709+00', '2026-12-24 20:39:52.955289+00', '2026-12-24 20:39:53.015319+00', '{"queued":0.01158,"loading":0.008455,"building":0.00241,"solving":0.012681,"ties":0.00584,"pricing":0.004018,"certifying":0.002676,"settling":0.002781,"storing":0.01672}', NULL, 'cvxpy', '{"surplus":1770.0,"revenue":{"consumers":-8140.0,"suppliers":6573.5,"transport_spatial":326.4999999999998,"transport_temporal":0.0,"transport_spatiotemporal":0.0,"technologies":1240.0},"bids":6,"columns":13}', '{"passed":true,"checks":[{"name":"balance","passed":true,"residual":0.0,"tolerance":1.0080000799999999e-07},{"name":"optimality","passed":true,"residual":0.0,"tolerance":0.00055678651},{"name":"cost_recovery","passed":true,"residual":0.0,"tolerance":2.595e-06},{"name":"equilibrium","passed":true,"residual":0.0,"tolerance":7.900000000000001e-07},{"name":"revenue_adequacy","passed":true,"residual":2.2737367544323206e-13,"tolerance":0.00050034951},{"name":"price_bounds","passed":true,"residual":0.0,"tolerance":8.650000000000001e-07},{"name":"profit_at_capacity","passed":true,"residual":0.0,"tolerance":3.0000000000000005e-12},{"name":"transport_spread","passed":true,"residual":0.0,"tolerance":0.0}]}', '[]', NULL, NULL, NULL, NULL, NULL, 'operator', NULL, NULL, false, false, NULL);
INSERT INTO public.runs VALUES (2, '7ef3a675-8fe1-4b3f-8106-0a69ac90eb6c', 2, 5, false, 'auto', '{"changes":[{"select":{"kind":"supply"},"scale_capacity":0.5}]}', 'succeeded', NULL, 1, 'd06aaa4c3ab347e190c1637ab53787b7', NULL, '2026-12-24 20:39:53.075312+00', '2026-12-24 20:39:53.082057+00', '2026-12-24 20:39:53.12529+00', '{"queued":0.006745,"loading":0.005865,"building":0.002669,"solving":0.009789,"ties":0.005071,"pricing":0.001136,"certifying":0.001926,"settling":0.002956,"storing":0.009391}', NULL, 'cvxpy', '{"surplus":1270.0,"revenue":{"consumers":-4840.0,"suppliers":4050.0,"transport_spatial":150.0,"transport_temporal":0.0,"transport_spatiotemporal":0.0,"technologies":640.0},"bids":6,"columns":13}', '{"passed":true,"checks":[{"name":"balance","passed":true,"residual":0.0,"tolerance":1.0080000799999999e-07},{"name":"optimality","passed":true,"residual":0.0,"tolerance":0.0005362350399999999},{"name":"cost_recovery","passed":true,"residual":0.0,"tolerance":9.4e-07},{"name":"equilibrium","passed":true,"residual":0.0,"tolerance":9.4e-07},{"name":"revenue_adequacy","passed":true,"residual":0.0,"tolerance":0.0005002450399999999},{"name":"price_bounds","passed":true,"residual":0.0,"tolerance":9.4e-07},{"name":"profit_at_capacity","passed":true,"residual":0.0,"tolerance":5.0000000000000005e-12},{"name":"transport_spread","passed":true,"residual":0.0,"tolerance":9.4e-07}]}', '[]', NULL, NULL, NULL, NULL, NULL, 'operator', NULL, NULL, false, false, NULL);
INSERT INTO public.runs VALUES (3, '4309d634-119c-48b4-80d3-6a8fad9cfffd', 5, 1, true, 'auto', NULL, 'succeeded', NULL, 1, 'aca9f92885af4841b67825286ff7e1a4', NULL, '2026-12-24 20:39:54.000759+00', '2026-12-24 20:39:54.006761+00', '2026-12-24 20:39:54.066722+00', '{"queued":0.006002,"loading":0.016698,"building":0.001961,"solving":0.007399,"ties":0.007473,"pricing":0.005394,"certifying":0.002299,"settling":0.007026,"storing":0.00963}', NULL, 'cvxpy', '{"surplus":1656.0,"revenue":{"consumers":-6434.0,"suppliers":6130.0,"transport_spatial":0.0,"transport_temporal":4.0,"transport_spatiotemporal":300.0,"technologies":0.0},"bids":5,"columns":14}', '{"passed":true,"checks":[{"name":"balance","passed":true,"residual":0.0,"tolerance":1.0000019999999999e-07},{"name":"optimality","passed":true,"residual":0.0,"tolerance":8.124126499999999e-05},{"name":"cost_recovery","passed":true,"residual":0.0,"tolerance":3e-06},{"name":"equilibrium","passed":true,"residual":0.0,"tolerance":7.5e-07},{"name":"revenue_adequacy","passed":true,"residual":0.0,"tolerance":3.277726499999999e-05},{"name":"price_bounds","passed":true,"residual":0.0,"tolerance":7.5e-07},{"name":"profit_at_capacity","passed":true,"residual":0.0,"tolerance":6.000000000000001e-12},{"name":"transport_spread","passed":true,"residual":0.0,"tolerance":7.5e-07},{"name":"limits","passed":true,"residual":0.0,"tolerance":1.2e-07},{"name":"member_cost_recovery","passed":true,"residual":0.0,"tolerance":1.9434000000000004e-05}]}', '[]', NULL, NULL, NULL, NULL, NULL, 'operator', 4, NULL, false, false, '{"fees":{"milk":0.5},"deviation_margin":0.1}');
INSERT INTO public.runs VALUES (4, 'f263893a-30a6-4303-9778-f478b46e0897', 6, 2, true, 'auto', NULL, 'succeeded', NULL, 1, 'eacd94ab794b4a1ca67a278ff3a8c721', NULL, '2026-12-24 20:39:54.504688+00', '2026-12-24 20:39:54.511517+00', '2026-12-24 20:39:54.592886+00', '{"queued":0.006829,"loading":0.025775,"building":0.004329,"solving":0.010832,"ties":0.009258,"pricing":0.006226,"certifying":0.002507,"settling":0.00768,"storing":0.010833}', NULL, 'cvxpy', '{"surplus":870.0,"revenue":{"consumers":-2400.0,"suppliers":2310.0,"transport_spatial":0.0,"transport_temporal":0.0,"transport_spatiotemporal":90.0,"technologies":0.0},"bids":5,"columns":14}', '{"passed":true,"checks":[{"name":"balance","passed":true,"residual":0.0,"tolerance":1.0000008e-07},{"name":"optimality","passed":true,"residual":0.0,"tolerance":6.6447032e-05},{"name":"cost_recovery","passed":true,"residual":0.0,"tolerance":3.6000000000000003e-06},{"name":"equilibrium","passed":true,"residual":0.0,"tolerance":9.000000000000001e-07},{"name":"revenue_adequacy","passed":true,"residual":0.0,"tolerance":4.0157031999999996e-05},{"name":"price_bounds","passed":true,"residual":0.0,"tolerance":9.000000000000001e-07},{"name":"profit_at_capacity","passed":true,"residual":0.0,"tolerance":4.000000000000001e-12},{"name":"transport_spread","passed":true,"residual":0.0,"tolerance":9.000000000000001e-07},{"name":"limits","passed":true,"residual":0.0,"tolerance":1.0999999999999999e-07},{"name":"member_cost_recovery","passed":true,"residual":0.0,"tolerance":9e-06}]}', '[]', NULL, NULL, NULL, 'The tank is closed.', '2026-12-24 20:39:54.715634+00', 'operator', 4, 3, false, false, '{"fees":{"milk":0.5},"deviation_margin":0.1}');
INSERT INTO public.runs VALUES (5, '21a2bed1-9f09-40bb-b515-5d901cfd9904', 6, 2, true, 'auto', NULL, 'succeeded', NULL, 1, '16b8716dabed4dbdad90de722c7168d1', NULL, '2026-12-24 20:39:54.756655+00', '2026-12-24 20:39:54.76268+00', '2026-12-24 20:39:54.833513+00', '{"queued":0.006025,"loading":0.020685,"building":0.003454,"solving":0.010112,"ties":0.009056,"pricing":0.005273,"certifying":0.002356,"settling":0.006912,"storing":0.009875}', NULL, 'cvxpy', '{"surplus":870.0,"revenue":{"consumers":-2400.0,"suppliers":2310.0,"transport_spatial":0.0,"transport_temporal":0.0,"transport_spatiotemporal":90.0,"technologies":0.0},"bids":4,"columns":11}', '{"passed":true,"checks":[{"name":"balance","passed":true,"residual":0.0,"tolerance":1.0000008e-07},{"name":"optimality","passed":true,"residual":0.0,"tolerance":6.6447032e-05},{"name":"cost_recovery","passed":true,"residual":0.0,"tolerance":3.6000000000000003e-06},{"name":"equilibrium","passed":true,"residual":0.0,"tolerance":9.000000000000001e-07},{"name":"revenue_adequacy","passed":true,"residual":0.0,"tolerance":4.0157031999999996e-05},{"name":"price_bounds","passed":true,"residual":0.0,"tolerance":9.000000000000001e-07},{"name":"profit_at_capacity","passed":true,"residual":0.0,"tolerance":4.000000000000001e-12},{"name":"transport_spread","passed":true,"residual":0.0,"tolerance":9.000000000000001e-07},{"name":"limits","passed":true,"residual":0.0,"tolerance":1.0999999999999999e-07},{"name":"member_cost_recovery","passed":true,"residual":0.0,"tolerance":9e-06}]}', '[]', '[{"stakeholder":"creamery","bid":"tank"}]', 'Closed.', NULL, NULL, NULL, 'operator', 4, 3, false, false, '{"fees":{"milk":0.5},"deviation_margin":0.1}');
INSERT INTO public.runs VALUES (6, 'd2fdd0c1-64dd-4ae2-b8de-b615503bbf64', 7, 1, true, 'auto', NULL, 'succeeded', NULL, 1, 'cf3013a7f8cf4d4786e29667a01cca05', NULL, '2026-12-24 20:39:54.923958+00', '2026-12-24 20:39:54.930175+00', '2026-12-24 20:39:55.005162+00', '{"queued":0.006217,"loading":0.025104,"building":0.004661,"solving":0.010705,"ties":0.007088,"pricing":0.004809,"certifying":0.002294,"settling":0.006399,"storing":0.011017}', NULL, 'cvxpy', '{"surplus":1316.0,"revenue":{"consumers":-5138.0,"suppliers":4894.0,"transport_spatial":0.0,"transport_temporal":4.0,"transport_spatiotemporal":240.0,"technologies":0.0},"bids":5,"columns":14}', '{"passed":true,"checks":[{"name":"balance","passed":true,"residual":0.0,"tolerance":1.0000016e-07},{"name":"optimality","passed":true,"residual":0.0,"tolerance":7.2066612e-05},{"name":"cost_recovery","passed":true,"residual":0.0,"tolerance":3e-06},{"name":"equilibrium","passed":true,"residual":0.0,"tolerance":7.5e-07},{"name":"revenue_adequacy","passed":true,"residual":0.0,"tolerance":3.2726612e-05},{"name":"price_bounds","passed":true,"residual":0.0,"tolerance":7.5e-07},{"name":"profit_at_capacity","passed":true,"residual":0.0,"tolerance":2.0000000000000004e-12},{"name":"transport_spread","passed":true,"residual":0.0,"tolerance":7.5e-07},{"name":"limits","passed":true,"residual":0.0,"tolerance":1.1599999999999999e-07},{"name":"member_cost_recovery","passed":true,"residual":0.0,"tolerance":1.6138e-05}]}', '[]', NULL, NULL, NULL, NULL, NULL, 'operator', 4, 5, false, false, '{"fees":{"milk":0.5},"deviation_margin":0.1}');



INSERT INTO public.series VALUES (1, 2, 'daily', 4, 'running', '{"id":"daily","start":"2035-03-05T00:00:00+03:00","period_minutes":720,"every":"P1D","horizon":"P2D","gate_before":"PT12H","remind_before":"PT1H","open_auctions":1,"clear_at_gate":true,"holidays":[],"invoice_day":null,"end":null}', 4, 1, 'daily-2035-03-08', NULL, NULL, NULL, NULL);






INSERT INTO public.settlement_lines VALUES (1, 0, 'dairy', 'bottles', 'demand', 'milk', 12, '-4140.00', '450.00');
INSERT INTO public.settlement_lines VALUES (1, 1, 'dairy', 'shop', 'demand', 'cheese', 0.8, '-4000.00', '0.00');
INSERT INTO public.settlement_lines VALUES (1, 2, 'dairy', 'vat', 'technology', 'milk', 8, '1240.00', '920.00');
INSERT INTO public.settlement_lines VALUES (1, 3, 'farm', 'herd', 'supply', 'milk', 20, '6573.50', '373.50');
INSERT INTO public.settlement_lines VALUES (1, 4, 'haulier', 'run', 'transport', 'milk', 20, '326.50', '26.50');
INSERT INTO public.settlement_lines VALUES (2, 0, 'dairy', 'bottles', 'demand', 'milk', 2, '-840.00', '0.00');
INSERT INTO public.settlement_lines VALUES (2, 1, 'dairy', 'shop', 'demand', 'cheese', 0.8, '-4000.00', '0.00');
INSERT INTO public.settlement_lines VALUES (2, 2, 'dairy', 'vat', 'technology', 'milk', 8, '640.00', '320.00');
INSERT INTO public.settlement_lines VALUES (2, 3, 'farm', 'herd', 'supply', 'milk', 10, '4050.00', '950.00');
INSERT INTO public.settlement_lines VALUES (2, 4, 'haulier', 'run', 'transport', 'milk', 10, '150.00', '0.00');
INSERT INTO public.settlement_lines VALUES (3, 0, 'creamery', 'tank', 'storage', 'milk', 4, '4.00', '0.00');
INSERT INTO public.settlement_lines VALUES (3, 1, 'creamery', 'vats', 'demand', 'milk', 20, '-6434.00', '1566.00');
INSERT INTO public.settlement_lines VALUES (3, 2, 'farm', 'herd', 'supply', 'milk', 20, '6130.00', '90.00');
INSERT INTO public.settlement_lines VALUES (3, 3, 'haulier', 'tanker', 'transport', 'milk', 20, '300.00', '0.00');
INSERT INTO public.settlement_lines VALUES (4, 0, 'creamery', 'vats', 'demand', 'milk', 6, '-2400.00', '0.00');
INSERT INTO public.settlement_lines VALUES (4, 1, 'farm', 'herd', 'supply', 'milk', 6, '2310.00', '870.00');
INSERT INTO public.settlement_lines VALUES (4, 2, 'haulier', 'tanker', 'transport', 'milk', 6, '90.00', '0.00');
INSERT INTO public.settlement_lines VALUES (5, 0, 'creamery', 'vats', 'demand', 'milk', 6, '-2400.00', '0.00');
INSERT INTO public.settlement_lines VALUES (5, 1, 'farm', 'herd', 'supply', 'milk', 6, '2310.00', '870.00');
INSERT INTO public.settlement_lines VALUES (5, 2, 'haulier', 'tanker', 'transport', 'milk', 6, '90.00', '0.00');
INSERT INTO public.settlement_lines VALUES (6, 0, 'creamery', 'tank', 'storage', 'milk', 4, '4.00', '0.00');
INSERT INTO public.settlement_lines VALUES (6, 1, 'creamery', 'vats', 'demand', 'milk', 16, '-5138.00', '1262.00');
INSERT INTO public.settlement_lines VALUES (6, 2, 'farm', 'herd', 'supply', 'milk', 16, '4894.00', '54.00');
INSERT INTO public.settlement_lines VALUES (6, 3, 'haulier', 'tanker', 'transport', 'milk', 16, '240.00', '0.00');



INSERT INTO public.settlements VALUES (1, 'dairy', '-6900.00', '1370.00');
INSERT INTO public.settlements VALUES (1, 'farm', '6573.50', '373.50');
INSERT INTO public.settlements VALUES (1, 'haulier', '326.50', '26.50');
INSERT INTO public.settlements VALUES (2, 'dairy', '-4200.00', '320.00');
INSERT INTO public.settlements VALUES (2, 'farm', '4050.00', '950.00');
INSERT INTO public.settlements VALUES (2, 'haulier', '150.00', '0.00');
INSERT INTO public.settlements VALUES (3, 'creamery', '-6430.00', '1566.00');
INSERT INTO public.settlements VALUES (3, 'farm', '6130.00', '90.00');
INSERT INTO public.settlements VALUES (3, 'haulier', '300.00', '0.00');
INSERT INTO public.settlements VALUES (4, 'creamery', '-2400.00', '0.00');
INSERT INTO public.settlements VALUES (4, 'farm', '2310.00', '870.00');
INSERT INTO public.settlements VALUES (4, 'haulier', '90.00', '0.00');
INSERT INTO public.settlements VALUES (5, 'creamery', '-2400.00', '0.00');
INSERT INTO public.settlements VALUES (5, 'farm', '2310.00', '870.00');
INSERT INTO public.settlements VALUES (5, 'haulier', '90.00', '0.00');
INSERT INTO public.settlements VALUES (6, 'creamery', '-5134.00', '1262.00');
INSERT INTO public.settlements VALUES (6, 'farm', '4894.00', '54.00');
INSERT INTO public.settlements VALUES (6, 'haulier', '240.00', '0.00');



INSERT INTO public.staff VALUES ('ada', 'auditor', '["coop"]', '73f69ddc640cccb9be94cd2185ecf9faf88b254ed1625a9c5df3752b32df9dec');



INSERT INTO public.stakeholders VALUES (1, 'farm', NULL, '0f77484e8e25ea5fc6bacd20889878a5aff28962fb4df5b5dec34bd4346c2cea', '{}', NULL, NULL);
INSERT INTO public.stakeholders VALUES (1, 'dairy', NULL, '86bdd3b42b7eb095c841bd478fdc7ad8e73c0eea22fa33e620c2cab57ec82c6d', '{}', NULL, NULL);
INSERT INTO public.stakeholders VALUES (1, 'haulier', NULL, '245835e59ed39f7d195eaf1d3ca02e846e6b650dba94755b39549364d6052f8f', '{"kinds":["transport"],"nodes":null,"products":null}', NULL, NULL);
INSERT INTO public.stakeholders VALUES (1, 'gone', NULL, NULL, '{}', NULL, NULL);
INSERT INTO public.stakeholders VALUES (2, 'farm', NULL, '0f4167fea88e214663ceec719971188953934475456a9b8ca86c1dd545397722', '{}', NULL, NULL);
INSERT INTO public.stakeholders VALUES (2, 'haulier', NULL, '67ce442e52f4c9825f4e9e405eb538e27ce345e2294e7db8bd19be94d8c6653b', '{}', NULL, NULL);
INSERT INTO public.stakeholders VALUES (2, 'creamery', NULL, '512b39a75a021c3598108bc370c4e33c6fa5522f0728c11ac7cd917337b5706d', '{}', NULL, NULL);
INSERT INTO public.stakeholders VALUES (2, 'broke', NULL, '724125e44437a71708188ee75ddf11cab90ed25f4e9ce0cbbf8e5286538ecf1c', '{}', NULL, NULL);



SELECT pg_catalog.setval('public.auctions_pk_seq', 8, true);



SELECT pg_catalog.setval('public.audit_log_pk_seq', 80, true);



SELECT pg_catalog.setval('public.bids_pk_seq', 31, true);



SELECT pg_catalog.setval('public.events_pk_seq', 21, true);



SELECT pg_catalog.setval('public.ledger_pk_seq', 34, true);



SELECT pg_catalog.setval('public.markets_pk_seq', 2, true);



SELECT pg_catalog.setval('public.outbox_pk_seq', 1, false);



SELECT pg_catalog.setval('public.runs_pk_seq', 6, true);



SELECT pg_catalog.setval('public.series_pk_seq', 1, true);



ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);



ALTER TABLE ONLY public.allocations
    ADD CONSTRAINT pk_allocations PRIMARY KEY (run_pk, line, period);



ALTER TABLE ONLY public.auctions
    ADD CONSTRAINT pk_auctions PRIMARY KEY (pk);



ALTER TABLE ONLY public.audit_log
    ADD CONSTRAINT pk_audit_log PRIMARY KEY (pk);



ALTER TABLE ONLY public.bids
    ADD CONSTRAINT pk_bids PRIMARY KEY (pk);



ALTER TABLE ONLY public.book_shares
    ADD CONSTRAINT pk_book_shares PRIMARY KEY (auction_pk, stakeholder);



ALTER TABLE ONLY public.credit
    ADD CONSTRAINT pk_credit PRIMARY KEY (market_pk, stakeholder);



ALTER TABLE ONLY public.events
    ADD CONSTRAINT pk_events PRIMARY KEY (pk);



ALTER TABLE ONLY public.holdings
    ADD CONSTRAINT pk_holdings PRIMARY KEY (run_pk, line);



ALTER TABLE ONLY public.invoiced
    ADD CONSTRAINT pk_invoiced PRIMARY KEY (entry_pk);



ALTER TABLE ONLY public.invoices
    ADD CONSTRAINT pk_invoices PRIMARY KEY (market_pk, number);



ALTER TABLE ONLY public.ledger
    ADD CONSTRAINT pk_ledger PRIMARY KEY (pk);



ALTER TABLE ONLY public.left_out
    ADD CONSTRAINT pk_left_out PRIMARY KEY (auction_pk, version_pk, added_in);



ALTER TABLE ONLY public.limit_lines
    ADD CONSTRAINT pk_limit_lines PRIMARY KEY (run_pk, line);



ALTER TABLE ONLY public.limit_uses
    ADD CONSTRAINT pk_limit_uses PRIMARY KEY (run_pk, line, period);



ALTER TABLE ONLY public.markets
    ADD CONSTRAINT pk_markets PRIMARY KEY (pk);



ALTER TABLE ONLY public.nodes
    ADD CONSTRAINT pk_nodes PRIMARY KEY (market_pk, id);



ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT pk_outbox PRIMARY KEY (pk);



ALTER TABLE ONLY public.places
    ADD CONSTRAINT pk_places PRIMARY KEY (run_pk, place);



ALTER TABLE ONLY public.positions
    ADD CONSTRAINT pk_positions PRIMARY KEY (run_pk, line, period);



ALTER TABLE ONLY public.price_ranges
    ADD CONSTRAINT pk_price_ranges PRIMARY KEY (market_pk, product, run_pk);



ALTER TABLE ONLY public.prices
    ADD CONSTRAINT pk_prices PRIMARY KEY (run_pk, place, period);



ALTER TABLE ONLY public.product_reports
    ADD CONSTRAINT pk_product_reports PRIMARY KEY (run_pk, product);



ALTER TABLE ONLY public.products
    ADD CONSTRAINT pk_products PRIMARY KEY (market_pk, id);



ALTER TABLE ONLY public.readings
    ADD CONSTRAINT pk_readings PRIMARY KEY (chain_pk, stakeholder, bid, chain_period);



ALTER TABLE ONLY public.replies
    ADD CONSTRAINT pk_replies PRIMARY KEY (key_hash);



ALTER TABLE ONLY public.runs
    ADD CONSTRAINT pk_runs PRIMARY KEY (pk);



ALTER TABLE ONLY public.series
    ADD CONSTRAINT pk_series PRIMARY KEY (pk);



ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT pk_sessions PRIMARY KEY (token_hash);



ALTER TABLE ONLY public.settlement_lines
    ADD CONSTRAINT pk_settlement_lines PRIMARY KEY (run_pk, line);



ALTER TABLE ONLY public.settlements
    ADD CONSTRAINT pk_settlements PRIMARY KEY (run_pk, stakeholder);



ALTER TABLE ONLY public.staff
    ADD CONSTRAINT pk_staff PRIMARY KEY (id);



ALTER TABLE ONLY public.stakeholders
    ADD CONSTRAINT pk_stakeholders PRIMARY KEY (market_pk, id);



ALTER TABLE ONLY public.auctions
    ADD CONSTRAINT uq_auctions_market_pk_id UNIQUE (market_pk, id);



ALTER TABLE ONLY public.events
    ADD CONSTRAINT uq_events_id UNIQUE (id);



ALTER TABLE ONLY public.holdings
    ADD CONSTRAINT uq_holdings_run_pk_stakeholder_bid_nth UNIQUE (run_pk, stakeholder, bid, nth);



ALTER TABLE ONLY public.ledger
    ADD CONSTRAINT uq_ledger_market_pk_stakeholder_number UNIQUE (market_pk, stakeholder, number);



ALTER TABLE ONLY public.limit_lines
    ADD CONSTRAINT uq_limit_lines_run_pk_stakeholder_bid_rule UNIQUE (run_pk, stakeholder, bid, rule);



ALTER TABLE ONLY public.markets
    ADD CONSTRAINT uq_markets_id UNIQUE (id);



ALTER TABLE ONLY public.places
    ADD CONSTRAINT uq_places_run_pk_node_product UNIQUE (run_pk, node, product);



ALTER TABLE ONLY public.runs
    ADD CONSTRAINT uq_runs_id UNIQUE (id);



ALTER TABLE ONLY public.series
    ADD CONSTRAINT uq_series_market_pk_id UNIQUE (market_pk, id);



ALTER TABLE ONLY public.settlement_lines
    ADD CONSTRAINT uq_settlement_lines_run_pk_stakeholder_bid UNIQUE (run_pk, stakeholder, bid);



ALTER TABLE ONLY public.staff
    ADD CONSTRAINT uq_staff_key_hash UNIQUE (key_hash);



ALTER TABLE ONLY public.stakeholders
    ADD CONSTRAINT uq_stakeholders_key_hash UNIQUE (key_hash);



CREATE INDEX ix_auctions_ends ON public.auctions USING btree (market_pk, ends_at);



CREATE UNIQUE INDEX ix_auctions_follows ON public.auctions USING btree (market_pk, follows);



CREATE INDEX ix_auctions_open ON public.auctions USING btree (market_pk) WHERE (gate_closed_at IS NULL);



CREATE INDEX ix_audit_log_market ON public.audit_log USING btree (market_pk, at, pk);



CREATE INDEX ix_audit_log_stakeholder ON public.audit_log USING btree (market_pk, stakeholder, at, pk);



CREATE UNIQUE INDEX ix_bids_live ON public.bids USING btree (auction_pk, stakeholder, id) WHERE (superseded_in IS NULL);



CREATE INDEX ix_bids_versions ON public.bids USING btree (auction_pk, stakeholder, id, added_in);



CREATE INDEX ix_events_market ON public.events USING btree (market_pk, pk);



CREATE INDEX ix_invoices_stakeholder ON public.invoices USING btree (market_pk, stakeholder, number);



CREATE INDEX ix_ledger_date ON public.ledger USING btree (market_pk, date);



CREATE UNIQUE INDEX ix_ledger_reverses ON public.ledger USING btree (market_pk, stakeholder, reverses) WHERE (reverses IS NOT NULL);



CREATE INDEX ix_ledger_run ON public.ledger USING btree (run) WHERE (bid IS NULL);



CREATE INDEX ix_outbox_due ON public.outbox USING btree (due_at);



CREATE INDEX ix_readings_period ON public.readings USING btree (chain_pk, chain_period);



CREATE INDEX ix_replies_created_at ON public.replies USING btree (created_at);



CREATE INDEX ix_runs_auction ON public.runs USING btree (auction_pk, requested_at);



CREATE INDEX ix_runs_base ON public.runs USING btree (base_pk);



CREATE UNIQUE INDEX ix_runs_one_final ON public.runs USING btree (auction_pk) WHERE (final AND (status <> 'failed'::text) AND (status <> 'cancelled'::text) AND (voided_at IS NULL));



CREATE INDEX ix_runs_status ON public.runs USING btree (status);



CREATE INDEX ix_runs_unreported ON public.runs USING btree (status) WHERE unreported;



CREATE INDEX ix_sessions_expires_at ON public.sessions USING btree (expires_at);



CREATE TRIGGER audit_log_append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON public.audit_log FOR EACH STATEMENT EXECUTE FUNCTION public.refuse_audit_change();



CREATE TRIGGER invoiced_append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON public.invoiced FOR EACH STATEMENT EXECUTE FUNCTION public.refuse_ledger_change();



CREATE TRIGGER invoices_append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON public.invoices FOR EACH STATEMENT EXECUTE FUNCTION public.refuse_ledger_change();



CREATE TRIGGER ledger_append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON public.ledger FOR EACH STATEMENT EXECUTE FUNCTION public.refuse_ledger_change();



ALTER TABLE ONLY public.auctions
    ADD CONSTRAINT fk_auctions_market_pk FOREIGN KEY (market_pk) REFERENCES public.markets(pk);



ALTER TABLE ONLY public.bids
    ADD CONSTRAINT fk_bids_auction_pk FOREIGN KEY (auction_pk) REFERENCES public.auctions(pk);



ALTER TABLE ONLY public.book_shares
    ADD CONSTRAINT fk_book_shares_auction_pk FOREIGN KEY (auction_pk) REFERENCES public.auctions(pk);



ALTER TABLE ONLY public.invoices
    ADD CONSTRAINT fk_invoices_market_pk FOREIGN KEY (market_pk) REFERENCES public.markets(pk);



ALTER TABLE ONLY public.left_out
    ADD CONSTRAINT fk_left_out_auction_pk FOREIGN KEY (auction_pk) REFERENCES public.auctions(pk);



ALTER TABLE ONLY public.nodes
    ADD CONSTRAINT fk_nodes_market_pk FOREIGN KEY (market_pk) REFERENCES public.markets(pk);



ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT fk_outbox_event_pk FOREIGN KEY (event_pk) REFERENCES public.events(pk);



ALTER TABLE ONLY public.places
    ADD CONSTRAINT fk_places_run_pk FOREIGN KEY (run_pk) REFERENCES public.runs(pk);



ALTER TABLE ONLY public.price_ranges
    ADD CONSTRAINT fk_price_ranges_run_pk FOREIGN KEY (run_pk) REFERENCES public.runs(pk);



ALTER TABLE ONLY public.product_reports
    ADD CONSTRAINT fk_product_reports_run_pk FOREIGN KEY (run_pk) REFERENCES public.runs(pk);



ALTER TABLE ONLY public.products
    ADD CONSTRAINT fk_products_market_pk FOREIGN KEY (market_pk) REFERENCES public.markets(pk);



ALTER TABLE ONLY public.runs
    ADD CONSTRAINT fk_runs_auction_pk FOREIGN KEY (auction_pk) REFERENCES public.auctions(pk);



ALTER TABLE ONLY public.series
    ADD CONSTRAINT fk_series_market_pk FOREIGN KEY (market_pk) REFERENCES public.markets(pk);



ALTER TABLE ONLY public.series
    ADD CONSTRAINT fk_series_standing_pk FOREIGN KEY (standing_pk) REFERENCES public.auctions(pk);



ALTER TABLE ONLY public.settlements
    ADD CONSTRAINT fk_settlements_run_pk FOREIGN KEY (run_pk) REFERENCES public.runs(pk);



ALTER TABLE ONLY public.stakeholders
    ADD CONSTRAINT fk_stakeholders_market_pk FOREIGN KEY (market_pk) REFERENCES public.markets(pk);




