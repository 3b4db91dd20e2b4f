version: 2

models:
  - name: fac_cessions
    description: "One row per reinsurer of each facultative contract that incepts within a year of the quarter end, or earlier."
    data_tests:
      - unique_key:
          name: one_row_per_cession
          arguments: {columns: [fac_id, reinsurer_id]}
    columns:
      - name: fac_id
        data_type: varchar
        description: The contract's reference.
      - name: reinsurer_id
        data_type: varchar
        description: The reinsurer's reference.
      - name: reinsurer_group
        data_type: varchar
        description: Its parent group.
      - name: rating
        data_type: varchar
        description: Its credit rating.
      - name: entity
        data_type: varchar
        description: The entity that cedes.
      - name: lob
        data_type: varchar
        description: Line of business.
      - name: type
        data_type: varchar
        description: "`quota_share` or `xl`."
      - name: inception
        data_type: date
        description: First day covered.
      - name: expiry
        data_type: date
        description: Last day covered.
      - name: in_force
        data_type: boolean
        description: Whether it covers the quarter end.
      - name: currency
        data_type: varchar
        description: The contract's currency.
      - name: original_premium
        data_type: decimal(22,4)
        description: At 100%, in that currency.
      - name: reinsurer_share
        data_type: double
        description: "`ceded_share * share`."
      - name: ceded_premium
        data_type: decimal(22,4)
        description: The reinsurer's part of the premium.
      - name: ceded_limit
        data_type: decimal(22,4)
        description: Its part of the limit.
