{{ published(ref('int_selections'), 'segment, measure, row_id') }}
