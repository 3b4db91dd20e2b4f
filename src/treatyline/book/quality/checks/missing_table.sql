select
    input_table as subject,
    'warn' as verdict,
    'The book has treaties but no ' || input_table || ', so ' || consequence || '.' as detail
from (values
    ('claims', (select count(*) from advices), 'every layer is taken to be free of claims'),
    ('premiums', (select count(*) from bookings), 'no premium is shown')
) as expected (input_table, row_count, consequence)
where row_count = 0
